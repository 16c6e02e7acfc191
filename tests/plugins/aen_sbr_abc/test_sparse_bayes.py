"""`sbr` against dense calculations over the rows, which share no step with its own."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist
from sklearn.base import clone

from windframe import UsageError, build

LEVELS = [0.1, 0.5, 0.9]
NOISE = 0.05
FLAT = 1e4  # a prior variance so wide that the intercept is free


def sbr(**settings):
    return build("regressor", {"name": "sbr", "width": 1.0, **settings})


def wave(rows, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.uniform(-2, 2, (rows, 2)).astype(np.float32) * [1, 50])
    clean = 0.5 + 0.3 * np.sin(2 * table[0]) + table[1] / 500
    return table, clean.to_numpy() + NOISE * rng.standard_normal(rows)


def kernel(model, training, rows, vectors):
    spread = training.to_numpy().std(axis=0)
    distances = cdist(np.asarray(rows) / spread, np.asarray(vectors) / spread, "sqeuclidean")
    return np.exp(-distances / training.shape[1] / model.width**2)


@pytest.fixture(scope="module")
def fitted():
    table, target = wave(120)
    return sbr().fit(table, target), table, target


def test_the_posterior_is_that_of_the_equivalent_gaussian_process(fitted):
    model, table, target = fitted
    new, _ = wave(30, seed=1)
    design = kernel(model, table, pd.concat([table, 1.5 * new]), model.vectors_)
    prior = design / model.precisions_ @ design.T + FLAT + model.noise_ * np.eye(150)
    gain = np.linalg.solve(prior[:120, :120], prior[:120, 120:]).T
    deviation = np.sqrt(np.diag(prior[120:, 120:] - gain @ prior[:120, 120:]))
    expected = stats.norm(gain @ target, deviation).ppf(np.array(LEVELS)[:, None]).T
    assert model.predict(1.5 * new) == pytest.approx(gain @ target, abs=1e-5)
    assert model.predict_quantiles(1.5 * new, LEVELS) == pytest.approx(expected, abs=1e-5)


def test_no_single_change_raises_the_evidence(fitted):
    model, table, target = fitted

    def evidence(covariance):
        return (
            -(np.linalg.slogdet(covariance)[1] + target @ np.linalg.solve(covariance, target)) / 2
        )

    design = kernel(model, table, table, model.vectors_)
    best = design / model.precisions_ @ design.T + FLAT + model.noise_ * np.eye(120)
    changes = [model.noise_ * share * np.eye(120) for share in (-0.2, 0.2)]
    for column, precision in zip(design.T, model.precisions_, strict=True):
        changes += [share * np.outer(column, column) / precision for share in (-1, -0.5, 1)]
    for column in kernel(model, table, table, table).T:
        changes += [variance * np.outer(column, column) for variance in (1e-4, 1e-3, 1e-2)]
    assert max(evidence(best + change) for change in changes) < evidence(best) + 0.02


def test_is_sparse_finds_the_noise_and_covers_as_it_should():
    model = sbr(max_basis=300).fit(*wave(1500))
    table, target = wave(4000, seed=1)
    low, _, high = model.predict_quantiles(table, LEVELS).T
    assert np.mean((low < target) & (target < high)) == pytest.approx(0.8, abs=0.03)
    shown = model.diagnostics()[0].table.iloc[0]
    assert shown["basis vectors kept"] == len(model.weights_) < 40
    assert shown["noise deviation"] == pytest.approx(NOISE, rel=0.06)


@pytest.mark.parametrize("width", [3.0, 30.0, 300.0])
def test_a_wide_kernel_still_fits_a_plane(width):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.standard_normal((3000, 8)))
    target = 0.1 * table.sum(axis=1).to_numpy() + NOISE * rng.standard_normal(3000)
    model = sbr(width=width, max_basis=200).fit(table, target)
    assert np.std(model.predict(table) - target) == pytest.approx(NOISE, rel=0.1)


def awkward_cases():
    table, target = wave(200)
    twice = np.arange(200) % 5
    return {
        "a constant target": (table, np.full(200, 0.3)),
        "a target of zero": (table, np.zeros(200)),
        "pure noise": (table, np.random.default_rng(1).random(200)),
        "duplicate rows": (table.iloc[twice], target[twice]),
        "constant columns": (0 * table, target),
        "no noise": (table, table[0].to_numpy() / 4 + 0.5),
        "one row": (table[:1], target[:1]),
    }


@pytest.mark.parametrize("case", awkward_cases())
@pytest.mark.parametrize("search", [None, "refine", "paper"])
@pytest.mark.filterwarnings("error")
def test_awkward_rows_give_finite_forecasts_no_worse_than_the_mean(case, search):
    table, target = awkward_cases()[case]
    model = sbr(search=search or "refine").fit(table, target)
    if search:
        drawn = build("optimizer", {"name": "random", "evaluations": 1})
        model.set_params(**drawn.minimize(lambda _: 0, model.search_space()).best)
        model.fit(table, target)
    assert np.isfinite(model.predict_quantiles(wave(50, seed=2)[0], LEVELS)).all()
    assert np.sqrt(np.mean((model.predict(table) - target) ** 2)) <= target.std() + 1e-6


def test_a_quarter_of_a_million_rows_fit_in_little_memory(caplog):
    table, target = wave(250_000)
    tracemalloc.start()
    model = sbr(max_basis=100).fit(table, target)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 40e6  # the design matrix alone would take 200 MB
    assert model.noise_**0.5 == pytest.approx(NOISE, rel=0.05)
    assert "sample of 100 rows" in caplog.text


def test_a_search_starts_at_the_evidence_optimum(fitted):
    model, table, target = fitted
    once = build("optimizer", {"name": "abc", "evaluations": 1})
    start = clone(model).set_params(**once.minimize(lambda _: 0, model.search_space()).best)
    quantiles = start.fit(table, target).predict_quantiles(table, LEVELS)
    assert quantiles == pytest.approx(model.predict_quantiles(table, LEVELS), abs=1e-3)


def test_the_error_bars_do_not_depend_on_the_scale_that_a_search_ends_at(fitted):
    model, table, target = fitted
    scaled = sbr(
        vectors=model.vectors_, precisions=list(model.precisions_ / 9), noise=9 * model.noise_
    )
    assert scaled.fit(table, target).noise_ == pytest.approx(model.noise_, rel=0.02)


def test_the_papers_search_moves_every_precision_and_nothing_else(fitted):
    space = sbr(search="paper").fit(*fitted[1:]).search_space()
    assert (space["precisions"].size, space["precisions"].start) == (120, None)
    assert isinstance(space["noise"], float)
    assert "width" not in space


@pytest.mark.parametrize("settings", [{"width": 0}, {"max_basis": 0}, {"noise": 0.1}])
def test_refuses_settings_that_cannot_work(settings):
    with pytest.raises(UsageError, match=next(iter(settings))):
        sbr(**settings).fit(*wave(20))


def test_errors_by_level_cover_low_and_high_forecasts_alike():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.random((8000, 1)))
    target = table[0].to_numpy() * (1 + 0.2 * rng.standard_normal(8000))
    model = sbr(max_basis=50, noise_model="by_level").fit(table[:4000], target[:4000])
    low, _, high = model.predict_quantiles(table[4000:], LEVELS).T
    inside = pd.Series((low < target[4000:]) & (target[4000:] < high))
    covered = inside.groupby(table[0][4000:].to_numpy() > 0.5).mean()
    assert covered.tolist() == pytest.approx([0.8, 0.8], abs=0.04)


def test_the_kernels_learn_what_a_line_on_the_anchor_leaves():
    table, target = wave(120)
    table.columns = ["speed", "power"]
    slope = stats.linregress(table["power"], target).slope
    plain = sbr().fit(table, target - slope * table["power"].to_numpy())
    anchored = sbr(anchor="power").fit(table, target)
    new = 1.5 * table
    line = slope * new["power"].to_numpy()
    assert anchored.predict(new) == pytest.approx(plain.predict(new) + line, abs=1e-4)
    expected = plain.predict_quantiles(new, LEVELS) + line[:, None]
    assert anchored.predict_quantiles(new, LEVELS) == pytest.approx(expected, abs=1e-4)


def test_a_table_without_the_anchor_is_left_to_the_kernels(fitted):
    model, table, target = fitted
    anchored = sbr(anchor="power").fit(table, target)
    assert anchored.predict(table) == pytest.approx(model.predict(table))
