"""The experiment of section 4: its runs, and the paper's claims about them."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from windframe import Diagnostic, Run
from windframe.experiments import Claim, Lab
from windframe_dnn_mrt import exhibits, published
from windframe_dnn_mrt.exhibits import FARMS, LOSSES, OURS, Runs, member_errors, scores

_RIVALS = "Grassi", "Amjady", "GPeANN"
_BASELINES = "ARIMA", "SVR, linear", "SVR, RBF"
_COLUMNS = 124


def experiment(lab: Lab) -> Iterator[Claim | Diagnostic]:
    """Section 4 of Qureshi et al., on GEFCom2012's wf1–wf5: an hour ahead, tested on the last 10 %.

    The paper's test rows are unknown, so its claims are judged on our runs alone. The three
    rivals are built from its summary of them. ARIMA and the SVRs have Table 14's settings, and
    train on as many rows as the budget allows.
    """
    runs = _compare(lab)
    yield from exhibits.error_tables(runs)
    yield from exhibits.figures(runs)
    yield from _against_other_methods(runs)
    yield exhibits.base_table(runs[OURS])
    yield from _against_its_bases(runs[OURS])
    yield exhibits.table_19(runs)
    yield from _statistical_claims(runs)
    yield from _other_splits(lab, runs[OURS]["wf2"])
    yield from _transfer(lab, runs[OURS]["wf2"])


def _settings(lab: Lab, farm: str, **task: Any) -> dict[str, Any]:
    return {"farm": farm, "task": {"start": lab.by_budget("2012-03-01", None, None), **task}}


def _compare(lab: Lab) -> Runs:
    """Run every method on every farm. wf1 goes first, and pre-trains for the others."""
    runs: Runs = {name: {} for name in (OURS, *_RIVALS, *_BASELINES)}
    for place, farm in enumerate(FARMS):
        shared = _settings(lab, farm, in_sample=True)
        for name in (OURS, *_RIVALS):
            method = name.lower().replace("-", "_")
            runs[name][farm] = lab.repeat(f"{method} {farm}", method=method, **shared)
        for name, own in zip(_BASELINES, _table_14(place), strict=True):
            runs[name][farm] = [lab.run(f"{name} {farm}", **own, **shared)]
    return runs


def _table_14(place: int) -> list[dict[str, Any]]:
    """Give the baselines' settings. The kernels of svr average over the columns, and not sum."""
    linear = {
        "name": "svr_linear",
        "epsilon": published.LINEAR_EPSILON,
        "C": published.LINEAR_C[place] * _COLUMNS,
    }
    rbf = {
        "epsilon": published.RBF_EPSILON[place],
        "C": published.RBF_C,
        "width": published.RBF_SCALE[place] / _COLUMNS**0.5,
    }
    return [
        {"method": "arima", "forecaster": {"order": published.ARIMA_ORDER[place]}},
        {"method": "svr", "regressor": linear},
        {"method": "svr", "regressor": rbf},
    ]


def _against_other_methods(runs: Runs) -> Iterator[Claim]:
    pooled = {name: list(chain(*by_farm.values())) for name, by_farm in runs.items()}
    for names, whom in ((_RIVALS, "its three rivals"), (_BASELINES, "ARIMA and both SVRs")):
        for loss in LOSSES:
            parts = [Claim.lower_error(name, pooled[OURS], pooled[name], loss) for name in names]
            yield Claim.all_of(
                f"On test rows, DNN-MRT has a lower {loss.upper()} than {whom}", parts
            )
    for loss in LOSSES:
        fitted = {
            name: [scores(runs[name][farm], loss, in_sample=True).mean() for farm in FARMS]
            for name in (OURS, *_RIVALS)
        }
        yield Claim.all_of(
            f"On training rows, DNN-MRT has a lower {loss.upper()} than its three rivals",
            [Claim.lower(name, fitted[OURS], fitted[name]) for name in _RIVALS],
        )
    linear = pooled["SVR, linear"]
    yield Claim.all_of(
        "The linear SVR has the lowest RMSE of the baselines",
        [Claim.lower_error(name, linear, pooled[name]) for name in ("ARIMA", "SVR, RBF")],
    )
    naive = [run.rows.assign(forecast=run.rows["persistence"]) for run in pooled["ARIMA"]]
    for loss in ("mae", "rmse"):
        text = f"Not in the paper: DNN-MRT has a lower {loss.upper()} than persistence"
        yield Claim.lower_error(text, pooled[OURS], naive, loss)


def _against_its_bases(ours: dict[str, list[Run]]) -> Iterator[Claim]:
    for loss in LOSSES:
        errors = pd.DataFrame([member_errors(ours[farm], loss).mean() for farm in FARMS])
        meta, best = errors.pop("ensemble"), errors.mean().idxmin()
        text = f"The meta-regressor has a lower {loss.upper()} than the best base, {best}"
        yield Claim.lower(text, meta, errors[best])


def _statistical_claims(runs: Runs) -> Iterator[Claim]:
    lowest = min(scores(own, "pearson").mean() for own in runs[OURS].values())
    yield Claim.that(
        "On every farm, Pearson's coefficient is close to 1",
        lowest >= min(published.PEARSON),
        f"the lowest is {lowest:.4f}, and the paper's lowest is {min(published.PEARSON)}",
    )
    yield Claim.all_of(
        "On every farm, DNN-MRT is significantly better than Amjady's model",
        [Claim.lower_error(farm, runs[OURS][farm], runs["Amjady"][farm]) for farm in FARMS],
    )


def _other_splits(lab: Lab, usual: list[Run]) -> Iterator[Claim | Diagnostic]:
    splits = {
        (base, meta, test): lab.repeat(
            f"dnn_mrt wf2 split {base} {meta} {test}",
            method="dnn_mrt",
            ensembler={"meta_share": meta / (base + meta)},
            **_settings(lab, "wf2", test_share=test / 100),
        )
        for base, meta, test in published.SPLITS
    }
    yield exhibits.split_table(splits)
    ours = [scores(own, "rmse").mean() for own in (usual, *splits.values())]
    theirs = [
        published.TEST[OURS]["rmse"][1],
        *(own["rmse"][0] for own in published.SPLITS.values()),
    ]
    rise, variation = max(ours[1:]) / ours[0] - 1, max(theirs) / min(theirs) - 1
    yield Claim.that(
        "On wf2, less training data raises RMSE by no more than the paper's splits differ",
        rise <= variation,
        f"{rise:+.1%} in the worse of the two, and the paper's differ by {variation:.1%}",
    )


def _transfer(lab: Lab, transferred: list[Run]) -> Iterator[Claim | Diagnostic]:
    alone = lab.repeat(
        "dnn_mrt wf2 without transfer",
        method="dnn_mrt",
        forecaster={"transfer": False},
        cold=True,
        **_settings(lab, "wf2"),
    )
    yield exhibits.transfer_table(transferred, alone)
    short, long = (exhibits.fit_seconds(side) for side in (transferred, alone))
    yield Claim.that(
        "On wf2, transfer saves training time",
        np.all(short < long),
        f"{short.mean():.1f} s against {long.mean():.1f} s, "
        f"shorter with {np.sum(short < long)} of {len(short)} seeds",
    )
    yield Claim.lower_error("On wf2, transfer lowers RMSE", transferred, alone)
