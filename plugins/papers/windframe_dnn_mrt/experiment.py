"""The experiment of section 4: its runs, and the paper's claims about them."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from windframe import Diagnostic, Run
from windframe.experiments import Claim, Lab
from windframe_dnn_mrt import exhibits, published, transfer
from windframe_dnn_mrt.exhibits import DNN_MRT, FARMS, LOSSES, OUR_FORM, Runs, member_errors, scores

_Splits = dict[tuple[int, int, int], list[Run]]
_NAMES = {"published": DNN_MRT, "ours": OUR_FORM}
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
    splits = {form: _other_splits(lab, form) for form in _NAMES}
    yield from exhibits.error_tables(runs)
    yield exhibits.base_table(runs[DNN_MRT])
    yield exhibits.split_table(splits["published"])
    yield exhibits.table_19(runs)
    yield exhibits.seed_table(runs)
    yield from exhibits.figures(runs)
    _conclude(lab, runs)
    as_published = _claims(runs, DNN_MRT, splits["published"])
    in_our_form = _claims(runs, OUR_FORM, splits["ours"])
    for claim in Claim.paired(as_published, in_our_form):
        yield transfer.at_this_budget(claim, lab)
    paper, ours = (_beats_persistence(runs, form) for form in (DNN_MRT, OUR_FORM))
    yield paper.published(ours)

    linear = _pooled(runs, "SVR, linear")
    parts = [Claim.lower_error(name, linear, _pooled(runs, name)) for name in ("ARIMA", "SVR, RBF")]
    yield Claim.all_of("The linear SVR has the lowest RMSE of the baselines", parts).published()
    yield from transfer.experiment(lab)


def _compare(lab: Lab) -> Runs:
    """Run every method on every farm. wf1 goes first, and pre-trains for the others."""
    runs: Runs = {name: {} for name in (*_NAMES.values(), *_RIVALS, *_BASELINES)}
    for place, farm in enumerate(FARMS):
        shared = transfer.settings(lab, farm)
        for form, name in _NAMES.items():
            runs[name][farm] = transfer.repeat(lab, form, farm)
        for name in _RIVALS:
            runs[name][farm] = lab.repeat(f"{name} {farm}", method=name.lower(), **shared)
        for name, settings in zip(_BASELINES, _table_14(place), strict=True):
            runs[name][farm] = [lab.run(f"{name} {farm}", **settings, **shared)]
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


def _other_splits(lab: Lab, form: str) -> _Splits:
    return {
        (base, meta, test): transfer.repeat(
            lab,
            form,
            "wf2",
            f"split {base} {meta} {test}",
            test_share=test / 100,
            ensembler={"meta_share": meta / (base + meta)},
        )
        for base, meta, test in published.SPLITS
    }


def _pooled(runs: Runs, name: str) -> list[Run]:
    return list(chain(*runs[name].values()))


def _conclude(lab: Lab, runs: Runs) -> None:
    rmse = {name: scores(_pooled(runs, name), "rmse").mean() for name in runs}
    naive = np.mean([run.metrics["persistence"]["rmse"] for run in _pooled(runs, DNN_MRT)])
    bases = member_errors(_pooled(runs, DNN_MRT), "rmse").drop(columns="ensemble").mean()
    rival = min(_RIVALS, key=rmse.__getitem__)
    lab.conclude(
        f"As published, DNN-MRT has a mean RMSE of {rmse[DNN_MRT]:.4f}. Persistence has "
        f"{naive:.4f}, and the best rival, {rival}, has {rmse[rival]:.4f}."
    )
    best_base = bases.min()
    verdict = "improves on" if rmse[DNN_MRT] < best_base else "does not improve on"
    lab.conclude(
        f"Its bases alone have {best_base:.4f} to {bases.max():.4f}, so the meta-regressor "
        f"{verdict} the best. "
        f"Our form, in which it learns only what their mean misses, has {rmse[OUR_FORM]:.4f}."
    )


def _claims(runs: Runs, form: str, splits: _Splits) -> Iterator[Claim]:
    """Judge the paper's claims about DNN-MRT on the runs of one form."""
    of_form = _pooled(runs, form)
    for names, whom in ((_RIVALS, "its three rivals"), (_BASELINES, "ARIMA and both SVRs")):
        for loss in LOSSES:
            parts = [Claim.lower_error(name, of_form, _pooled(runs, name), loss) for name in names]
            text = f"On test rows, DNN-MRT has a lower {loss.upper()} than {whom}"
            yield Claim.all_of(text, parts)
    for loss in LOSSES:
        fitted = {
            name: [scores(runs[name][farm], loss, in_sample=True).mean() for farm in FARMS]
            for name in (form, *_RIVALS)
        }
        yield Claim.all_of(
            f"On training rows, DNN-MRT has a lower {loss.upper()} than its three rivals",
            [Claim.lower(name, fitted[form], fitted[name]) for name in _RIVALS],
        )
    for loss in LOSSES:
        errors = pd.DataFrame([member_errors(runs[form][farm], loss).mean() for farm in FARMS])
        meta = errors.pop("ensemble")
        best = errors[errors.mean().idxmin()]
        text = f"The meta-regressor has a lower {loss.upper()} than the best base"
        yield Claim.lower(text, meta, best)
    yield from _statistical_claims(runs, form)
    yield _generalises([runs[form]["wf2"], *splits.values()])


def _beats_persistence(runs: Runs, form: str) -> Claim:
    naive = [run.rows.assign(forecast=run.rows["persistence"]) for run in _pooled(runs, "ARIMA")]
    text = "Not in the paper: DNN-MRT has a lower RMSE than persistence"
    return Claim.lower_error(text, _pooled(runs, form), naive)


def _statistical_claims(runs: Runs, form: str) -> Iterator[Claim]:
    lowest = min(scores(by_seed, "pearson").mean() for by_seed in runs[form].values())
    yield Claim.that(
        "On every farm, Pearson's coefficient is close to 1",
        lowest >= min(published.PEARSON),
        f"the lowest is {lowest:.4f}, and the paper's lowest is {min(published.PEARSON)}",
    )
    yield Claim.all_of(
        "On every farm, DNN-MRT is significantly better than Amjady's model",
        [Claim.lower_error(farm, runs[form][farm], runs["Amjady"][farm]) for farm in FARMS],
    )


def _generalises(by_split: list[list[Run]]) -> Claim:
    usual, *others = (scores(runs, "rmse").mean() for runs in by_split)
    theirs = [published.TEST[DNN_MRT]["rmse"][FARMS.index("wf2")]]
    theirs += [split["rmse"][-1] for split in published.SPLITS.values()]
    rise = max(others) / usual - 1
    variation = max(theirs) / min(theirs) - 1
    return Claim.that(
        "On wf2, less training data raises RMSE by no more than the paper's splits differ",
        rise <= variation,
        f"{rise:+.1%} in the worse of the two, and the paper's differ by {variation:.1%}",
    )
