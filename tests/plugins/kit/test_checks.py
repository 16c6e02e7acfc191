"""Each check meets a component that is broken in just its way, and must be the only one to fail."""

import itertools

import numpy as np
import pytest

import windframe
from windframe import (
    Ensembler,
    FeatureExtractor,
    Forecaster,
    Needs,
    Optimizer,
    Regressor,
    RepresentationLearner,
)
from windframe_kit.checks import assert_conforms, run_checks

STAGES = ("features", "representation", "regressor", "ensembler", "optimizer", "forecaster")


class Sound(Regressor):
    def __init__(self, scale=0.01):
        self.scale = scale

    def fit(self, table, target):
        self.level_ = float(target.mean())
        return self

    def predict(self, table):
        return self.level_ + self.scale * table.iloc[:, 0].to_numpy()


class OneValue(Sound):
    def predict(self, table):
        return np.array([self.level_])


class Infinite(Sound):
    def predict(self, table):
        return np.full(len(table), np.inf)


class ReturnsNothing(Sound):
    def fit(self, table, target):
        super().fit(table, target)


class QuantilesOnTheirSide(Sound):
    def predict_quantiles(self, table, levels):
        return np.zeros((len(levels), len(table)))


class LearnsIntoItsArgument(Sound):
    def fit(self, table, target):
        self.scale = float(target.std()) / 100
        return super().fit(table, target)


class Unseeded(Sound):
    draws = itertools.count()  # like a global generator, but it never repeats by chance

    def fit(self, table, target):
        return super().fit(table, target + next(self.draws) / 100)


class Remembers(Sound):
    def fit(self, table, target):
        self.level_ = getattr(self, "level_", 0) + float(target.mean())
        return self


class OverwritesTheTarget(Sound):
    def fit(self, table, target):
        target -= 0.5
        return super().fit(table, target)


class AddsAColumn(Sound):
    def predict(self, table):
        table["extra"] = 1.0
        return super().predict(table)


class ChokesOnGaps(Sound):
    takes_missing = True

    def predict(self, table):
        return self.level_ + table["power_origin-0"].to_numpy()


class KeepsASecret(Sound):
    def fit(self, table, target):
        self._bias = 0.2
        return super().fit(table, target)

    def predict(self, table):
        return super().predict(table) + getattr(self, "_bias", 0)


class HoldsAnObject(Sound):
    def fit(self, table, target):
        self.columns_ = table.columns
        return super().fit(table, target)


class PeeksAtTheNextOrigin(FeatureExtractor):
    def transform(self, windows):
        power = windows.latest()[0]
        return windows.table({"next": np.concatenate([power[:, 1:], power[:, -1:]], 1)[..., None]})


class AssumesWeather(FeatureExtractor):
    def transform(self, windows):
        return windows.table({"speed": windows.weather("speed")})


class ReadsTooFarBack(FeatureExtractor):
    def needs(self, step):
        return Needs(history=2)

    def transform(self, windows):
        return windows.table({"old": windows.past("power", 9)[..., :1]})


class AccumulatesRows(RepresentationLearner):
    def fit(self, table, target=None):
        return self

    def transform(self, table):
        return table.groupby("farm").cumsum()


class CountsItsRows(Ensembler):
    def fit(self, members, rows):
        return self

    def predict(self, rows):
        return np.full(len(rows), 1 / len(rows))


class FixedLeads(Forecaster):
    def fit(self, windows):
        self.leads_ = len(windows.leads)
        return self

    def predict(self, windows):
        return np.zeros((*windows.shape[:2], self.leads_))


class TrainsOnGaps(Forecaster):
    def fit(self, windows):
        self.level_ = float(windows.targets[:, :-1].mean())
        return self

    def predict(self, windows):
        return np.full(windows.shape, self.level_)


class NeverSearches(Optimizer):
    def search(self, cost, start, rng):
        pass


class OwnDice(Optimizer):
    def search(self, cost, start, rng):
        while True:
            cost(np.random.default_rng().random(start.shape))


@pytest.mark.many_cases
@pytest.mark.parametrize(
    ("kind", "broken", "check", "says"),
    [
        ("regressor", OneValue, "output", "predict gave the shape (1,)"),
        ("regressor", Infinite, "output", "NaN or infinite"),
        ("regressor", ReturnsNothing, "output", "did not return self"),
        ("regressor", QuantilesOnTheirSide, "output", "predict_quantiles gave the shape"),
        ("features", ReadsTooFarBack, "output", "Needs(history=9)"),
        ("forecaster", FixedLeads, "output", "more leads than in training"),
        ("optimizer", NeverSearches, "output", "no point but the start"),
        ("regressor", LearnsIntoItsArgument, "arguments", "changed the argument scale"),
        ("regressor", Unseeded, "seed", "default_rng(self.seed)"),
        ("optimizer", OwnDice, "seed", "the rng that it is given"),
        ("regressor", Remembers, "refit", "anew at the start of fit"),
        ("regressor", OverwritesTheTarget, "inputs", "fit altered"),
        ("regressor", AddsAColumn, "inputs", "predict or transform altered"),
        ("features", PeeksAtTheNextOrigin, "future", "data after the origin"),
        ("representation", AccumulatesRows, "batch", "one origin alone"),
        ("ensembler", CountsItsRows, "batch", "one origin alone"),
        ("regressor", ChokesOnGaps, "missing values", "on data with gaps"),
        ("forecaster", TrainsOnGaps, "missing values", "on data with gaps"),
        ("features", AssumesWeather, "missing values", "Needs(weather='required')"),
        ("regressor", KeepsASecret, "save and load", "attributes that end in _"),
        ("regressor", HoldsAnObject, "save and load", "Cannot save a"),
    ],
)
def test_one_fault_fails_one_check(own_registry, kind, broken, check, says):
    windframe.register(kind, "broken", broken)

    failures = [each for each in run_checks(f"{kind}=broken") if each.status == "failed"]

    assert [failure.check for failure in failures] == [check]
    assert says in failures[0].detail


def test_the_command_and_the_helper_agree(cli, own_registry):
    windframe.register("regressor", "sound", Sound)
    windframe.register("regressor", "unseeded", Unseeded)

    sound, broken = cli("check", "regressor=sound"), cli("check", "regressor=unseeded")

    assert (sound.code, broken.code) == (0, 1)
    assert "passed 9 of 9 checks" in sound.out
    assert "failed  seed" in broken.out
    assert "skipped refit" in broken.out
    assert_conforms("regressor=sound", "regressor.scale=0.1")
    with pytest.raises(AssertionError, match="seed: A second fit"):
        assert_conforms("regressor=unseeded")


def test_an_exception_is_traced_to_its_line(cli, own_registry):
    windframe.register("regressor", "sound", Sound)

    result = cli("check", "regressor=sound", "regressor.scale=text")

    assert result.code == 1
    assert "test_checks.py:" in result.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "Name what to check"),
        (("ridge",), "Name what to check"),
        (("regressor=rigde",), "Did you mean 'ridge'?"),
        (("farm=demo",), "Unknown kind of component"),
        (("ensembler=none",), "nothing to check"),
        (("regressor=ridge", "features.steps=3"), "would be ignored"),
        (("regressor=ridge", "regressor.alfa=3"), "regressor.alpha"),
    ],
)
def test_a_mistake_in_the_command_is_no_failed_check(cli, arguments, cause):
    result = cli("check", *arguments)

    assert result.code == 2
    assert cause in result.err


@pytest.mark.many_cases
@pytest.mark.parametrize(
    "option",
    [
        f"{stage}={name}"
        for stage in STAGES
        for name in windframe.list_options(stage)
        if name not in ("none", "pipeline", "handover")
    ],
)
def test_every_built_in_component_conforms(option):
    assert_conforms(option)


@pytest.mark.slow
@pytest.mark.parametrize("method", windframe.list_options("method"))
def test_every_built_in_method_conforms(method):
    assert_conforms(f"method={method}")
