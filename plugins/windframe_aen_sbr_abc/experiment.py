"""The paper's experiment: its Table 1 and Figs. 4–8, on the Kelmarsh turbines."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from windframe import LOSSES, Diagnostic, Run
from windframe.experiments import Claim, Lab

_MONTHS = {"winter": "2020-01", "spring": "2020-04", "summer": "2020-07", "autumn": "2020-11"}
_RIVALS = "svr", "cvr", "svr_pso"
_HYBRIDS = "paper's bees", "our bees"
_VARIANTS: dict[str, dict[str, Any]] = {
    "paper's bees": {"regressor": {"search": "paper"}, "optimizer": {"loss": "mape"}},
    "our bees": {},
    "no bees": {"optimizer": "none"},
    "no encoder": {"representation": "none"},
}
_TABLE_1 = {  # MAPE in %, by season
    "svr": (17.47, 10.69, 7.50, 50.30),
    "cvr": (8.37, 4.51, 4.46, 24.24),
    "svr_pso": (10.41, 15.69, 10.84, 48.06),
    "hybrid": (5.33, 3.12, 3.86, 12.55),
}
_POWER, _FLIPPED = "MAPE of power", "MAPE on eq. 26's scale"


def experiment(lab: Lab) -> Iterator[Claim | Diagnostic]:
    """Power 1–3 h ahead at three Kelmarsh turbines, in January, April, July and November 2020.

    Each month has its own models, which pool the turbines, train on its first three quarters, and
    read the same 103 inputs. "Our bees" is aen_sbr_abc as it comes, and "no encoder" keeps them.
    svr and cvr run once, and the others with every seed.
    """
    runs = {name: _by_season(lab, name) for name in (*_RIVALS, *_VARIANTS)}
    rows = {name: _rows(own) for name, own in runs.items()}
    naive = _rows({season: own[:1] for season, own in runs["svr"].items()})
    rows["persistence"] = naive.assign(forecast=naive["persistence"])
    flipped = {name: _flip(own) for name, own in rows.items()}
    mapes = {_POWER: 100 * _errors(rows, "mape"), _FLIPPED: 100 * _errors(flipped, "mape")}
    paper = pd.DataFrame(_TABLE_1, index=list(_MONTHS)).T
    yield _table(
        "The paper's Table 1", paper, "MAPE in %, on a farm in China and an unstated scale."
    )
    for title, errors in mapes.items():
        yield _table(title, errors, "In %. The divisor is at least 5 % of capacity.")
    yield _table("RMSE by season", _errors(rows, "rmse"), "As a share of capacity.")
    yield _table("RMSE by lead", _errors(rows, "rmse", "lead"), "As a share of capacity.")
    kept = {name: _shown(runs[name], "basis vectors kept").mean(axis=1) for name in _VARIANTS}
    yield _table("Basis vectors kept", pd.DataFrame(kept).T, "The mean over leads and seeds.")
    rebuilt = _shown(runs["our bees"], "rmse", by="rebuilt by")
    note = "RMSE on the training rows, with each input scaled to 0–1."
    yield _table("Reconstruction error", rebuilt.T, note, "rebuilt by")
    yield Diagnostic("Fig. 4: reconstruction", rebuilt.reset_index(names="season"), "bar", note)
    yield from _forecast_charts(rows)
    yield from _claims_of_table_1(rows, flipped, mapes)
    yield Claim.lower(
        "Fine-tuning lowers the reconstruction error",
        rebuilt["fine-tuned"],
        rebuilt["pre-trained"],
        "seasons",
    )
    for text, first, second in [
        ("The encoder helps the forecast", "our bees", "no encoder"),
        ("The paper's bees beat the evidence alone", "paper's bees", "no bees"),
        ("Not in the paper: our bees beat the evidence alone", "our bees", "no bees"),
        (
            "Not in the paper: the hybrid, with our bees, beats persistence",
            "our bees",
            "persistence",
        ),
    ]:
        yield Claim.lower_error(text, rows[first], rows[second], "rmse")


def _claims_of_table_1(
    rows: Mapping[str, pd.DataFrame],
    flipped: Mapping[str, pd.DataFrame],
    mapes: Mapping[str, pd.DataFrame],
) -> Iterator[Claim]:
    def lower_mape(text: str, first: str, second: str) -> Claim:
        scales = {"Of power": rows, "On eq. 26's scale": flipped}
        parts = [Claim.lower_error(k, v[first], v[second], "mape") for k, v in scales.items()]
        return Claim.all_of(text, parts)

    for hybrid in _HYBRIDS:
        wins = {
            scale: int((errors.loc[hybrid] < errors.loc[list(_RIVALS)].min()).sum())
            for scale, errors in mapes.items()
        }
        yield Claim.that(
            f"With {hybrid}, the hybrid beats all three rivals in every season",
            len(_MONTHS) in wins.values(),
            "; ".join(f"{scale}: in {count} of {len(_MONTHS)}" for scale, count in wins.items()),
        )
        for rival in _RIVALS:
            yield lower_mape(f"With {hybrid}, the hybrid beats {rival}", hybrid, rival)
    yield lower_mape("svr_pso beats svr", "svr_pso", "svr")
    yield lower_mape("cvr beats svr_pso", "cvr", "svr_pso")
    orders = {k: list(v.loc[_HYBRIDS[0]].sort_values().index) for k, v in mapes.items()}
    yield Claim.that(
        "The error is highest in autumn, and next in winter",
        any(order[2:] == ["winter", "autumn"] for order in orders.values()),
        "; ".join(f"{scale}: {' < '.join(order)}" for scale, order in orders.items()),
    )


def _by_season(lab: Lab, name: str) -> dict[str, list[Run]]:
    """Run one model on each month apart, since a pool would train January's on November."""
    model = {"method": name} if name in _RIVALS else {"method": "aen_sbr_abc", **_VARIANTS[name]}
    model |= {"features": "weather_history", "forecaster": {"per_farm": False, "lead_groups": 3}}
    runs = {}
    for season, month in _MONTHS.items():
        task = {"start": f"{month}-01", "end": f"{pd.Period(month) + 1}-01"}
        seeds = lab.seeds[:1] if name in ("svr", "cvr") else lab.seeds
        runs[season] = [
            lab.run(f"{name} {season}", farm="kelmarsh", task=task, seed=seed, **model)
            for seed in seeds
        ]
    return runs


def _rows(runs: Mapping[str, list[Run]]) -> pd.DataFrame:
    """Join the scored rows of every season and seed, with power as a share of capacity."""
    rows = pd.concat(
        [
            run.rows.assign(season=season, seed=run.info["seed"])
            for season, own in runs.items()
            for run in own
        ],
        ignore_index=True,
    ).dropna(subset="actual")
    powers = "forecast", "actual", "persistence", "capacity"
    return rows.assign(**{name: rows[name] / rows["capacity"] for name in powers})


def _flip(rows: pd.DataFrame) -> pd.DataFrame:
    """Eq. 26, with capacity as the maximum and 0 as the minimum."""
    return rows.assign(forecast=1 - rows["forecast"], actual=1 - rows["actual"])


def _errors(rows: Mapping[str, pd.DataFrame], loss: str, by: str = "season") -> pd.DataFrame:
    """Give each model's loss in each group of rows, averaged over the seeds."""

    def error(part: pd.DataFrame) -> float:
        seeds = part.groupby("seed")
        return float(np.mean([LOSSES[loss](own["forecast"], own["actual"]) for _, own in seeds]))

    groups = {name: own.groupby(by, sort=False) for name, own in rows.items()}
    errors = {name: {str(k): error(part) for k, part in own} for name, own in groups.items()}
    return pd.DataFrame(errors).T


def _shown(runs: Mapping[str, list[Run]], column: str, by: str = "part") -> pd.DataFrame:
    """Give a column of the runs' own diagnostics as [season, `by`], averaged over the seeds."""

    def mean(own: list[Run]) -> pd.Series:
        tables = [d.table for run in own for d in run.diagnostics if {by, column} <= {*d.table}]
        return pd.concat(tables).groupby(by, sort=False)[column].mean()

    return pd.DataFrame({season: mean(own) for season, own in runs.items()}).T


def _table(title: str, values: pd.DataFrame, note: str, first: str = "model") -> Diagnostic:
    return Diagnostic(title, values.reset_index(names=first), note=note)


def _forecast_charts(rows: Mapping[str, pd.DataFrame]) -> Iterator[Diagnostic]:
    for figure, season in enumerate(_MONTHS, start=5):
        picked = f"season == '{season}' and farm == 'turbine2' and lead == 3 and seed == seed.min()"
        shown = {name: rows[name].query(picked).set_index("time") for name in (*_RIVALS, *_HYBRIDS)}
        lines = {"actual": shown["svr"]["actual"]} | {k: v["forecast"] for k, v in shown.items()}
        note = "Turbine 2, three hours ahead, as a share of capacity, with the first seed."
        yield Diagnostic(
            f"Fig. {figure}: {season}", pd.DataFrame(lines).reset_index(), "line", note
        )
