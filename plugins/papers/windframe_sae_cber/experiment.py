"""The paper's experiment: its Tables 1–5 and Figs. 5–9, on public station data."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from windframe import Diagnostic, Run
from windframe.experiments import Claim, Lab

_REGRESSORS = "linear", "svr"
_FEATURES = {"statistics": "statistics", "stage 1": "sae_stage1", "stage 2": "sae_stage2"}
_QUICK_STATIONS = ["Adelaide", "Darwin", "Hobart", "Perth", "Sydney"]
# The paper's figures, worked out from its tables of 70 stations. Its text has other win counts.
_PAPER_STATIONS = 70
_PAPER_ERRORS = {
    "linear, statistics": 0.2390,
    "linear, stage 1": 0.1533,
    "linear, stage 2": 0.2024,
    "linear, clusters": 0.1413,
    "svr, statistics": 0.2728,
    "svr, stage 1": 0.1465,
    "svr, stage 2": 0.2122,
    "svr, clusters": 0.1412,
}
_PAPER_COMPARISONS = [  # its figure, the better side, the worse, and its wins by regressor
    (5, "stage 1", "stage 2", (68, 68)),
    (6, "stage 1", "statistics", (61, 70)),
    (7, "stage 2", "statistics", (54, 63)),
    (8, "clusters", "stage 1", (62, 31)),
]


def experiment(lab: Lab) -> Iterator[Claim | Diagnostic]:
    """Next-day power from 30 days of wind at Australian stations, tested on the last 20 %.

    The paper has 70 stations, and the public table 49. "Clusters" is CBER on stage 1's features.
    On measured wind, the two forms differ only in the clusters.
    """
    errors = _errors_by_station(lab)
    our_clusters = {
        f"{name}, clusters": errors[f"{name}, clusters, our form"] for name in _REGRESSORS
    }
    yield from Claim.paired(_claims(errors), _claims(errors.assign(**our_clusters)))
    _conclude(lab, errors.mean())
    means = pd.DataFrame({"ours": errors.mean(), "paper": pd.Series(_PAPER_ERRORS)})
    yield Diagnostic(
        "Mean error over the stations",
        means.loc[errors.columns].reset_index(names="model"),
        note="Ours is RMSE as a share of rated power. The paper does not name its error.",
    )
    yield Diagnostic("RMSE at each station", errors.reset_index(names="station"))

    def chart(figure: int, columns: list[str]) -> Diagnostic:
        table = errors[[*columns, "persistence"]].reset_index(names="station")
        return Diagnostic(f"Fig. {figure}: {' / '.join(columns)}", table, "line", "RMSE.")

    wins = []
    for figure, better, worse, counts in _PAPER_COMPARISONS:
        yield chart(figure, [f"{name}, {side}" for name in _REGRESSORS for side in (better, worse)])
        for regressor, count in zip(_REGRESSORS, counts, strict=True):
            first = f"{regressor}, {better}"
            second = f"{regressor}, {worse}"
            wins.append(
                {
                    "comparison": f"{regressor}: {better} over {worse}",
                    f"our wins of {len(errors)}": int((errors[first] < errors[second]).sum()),
                    f"paper's wins of {_PAPER_STATIONS}": count,
                    "our margin": 100 * (errors[second] - errors[first]).mean(),
                    "paper's margin": 100 * (_PAPER_ERRORS[second] - _PAPER_ERRORS[first]),
                }
            )
    yield chart(9, ["linear, clusters", "svr, clusters"])
    yield Diagnostic(
        "Wins and margins",
        pd.DataFrame(wins),
        note='A margin is 100 × the difference of the mean errors: the paper\'s "% better".',
    )


def _margin(errors: pd.DataFrame | pd.Series, regressor: str) -> Any:
    """Give by how much stage 1's error is lower than that of the statistics."""
    return errors[f"{regressor}, statistics"] - errors[f"{regressor}, stage 1"]


def _conclude(lab: Lab, rmse: pd.Series) -> None:
    margin = max(_margin(rmse, name) for name in _REGRESSORS)
    lab.conclude(
        f"Stage 1's margin over the statistics is at best {100 * margin:.2f}, where the paper has "
        "12.63."
    )
    lab.conclude(
        f"The whole method has a mean RMSE of {rmse['linear, clusters']:.4f}. Without clusters it "
        f"has {rmse['linear, stage 1']:.4f}, and without the autoencoder too "
        f"{rmse['linear, raw window']:.4f}. Persistence has {rmse['persistence']:.4f}."
    )


def _claims(errors: pd.DataFrame) -> Iterator[Claim]:
    def lower(text: str, first: str, second: str) -> Claim:
        return Claim.lower(text, errors[first], errors[second], "stations")

    for _, better, worse, _ in _PAPER_COMPARISONS:
        for name in _REGRESSORS:
            text = f"With {name}, the error is lower for {better} than for {worse}"
            yield lower(text, f"{name}, {better}", f"{name}, {worse}")
    margins = {name: _margin(errors, name).mean() for name in _REGRESSORS}
    margin = max(margins.values())
    share = max(margins[name] / errors[f"{name}, statistics"].mean() for name in _REGRESSORS)
    yield Claim.that(
        "Stage 1 is as much as 12.63 % better than statistics",
        max(margin, share) >= 0.1263,
        f"at best {100 * margin:.2f} as a difference, and {100 * share:.1f} % as a ratio",
    )
    harmed = {}
    for name in _REGRESSORS:
        is_worse = errors[f"{name}, clusters"] > errors[f"{name}, stage 1"] + 1e-6
        harmed[name] = int(is_worse.sum())
    yield Claim.that(
        "Clusters make no station worse",
        not any(harmed.values()),
        "stations made worse: " + ", ".join(f"{n} with {name}" for name, n in harmed.items()),
    )
    linear_wins = lower("", "linear, clusters", "svr, clusters")
    yield Claim.that(
        "With clusters, linear and svr do not differ significantly",
        linear_wins.verdict == "cannot be told apart",
        f"linear against svr: {linear_wins.evidence}",
    )
    yield lower("Not in the paper: sae_cber beats persistence", "linear, clusters", "persistence")
    yield lower(
        "Not in the paper: with linear, stage 1 beats the raw window",
        "linear, stage 1",
        "linear, raw window",
    )


def _errors_by_station(lab: Lab) -> pd.DataFrame:
    """Give the RMSE of each model, averaged over the seeds where it is random."""
    farm = {"name": "bom", "farms": lab.by_budget(_QUICK_STATIONS, None, None)}
    runs: dict[str, list[Run]] = {}

    def add(regressor: str, label: str, representation: str, **more: Any) -> None:
        name = f"{regressor}, {label}"
        stages = f"regressor={regressor}", f"representation={representation}"
        settings: dict[str, Any] = {"method": "sae_cber", "ensembler": "none", "as_published": True}
        settings |= more
        random = representation.startswith("sae")
        runs[name] = [
            lab.run(name, *stages, farm=farm, seed=seed, **settings)
            for seed in (lab.seeds if random else lab.seeds[:1])
        ]

    for regressor in _REGRESSORS:
        for label, representation in _FEATURES.items():
            add(regressor, label, representation)
        add(regressor, "clusters", "sae_stage1", ensembler="cber")
        add(regressor, "clusters, our form", "sae_stage1", ensembler="cber", as_published=False)
    add("linear", "raw window", "none")
    runs["persistence"] = [lab.run("persistence", method="persistence", farm=farm)]

    def rmse(run: Run) -> pd.Series:
        by_station = {name: scores.get("nrmse") for name, scores in run.metrics["by_farm"].items()}
        return pd.Series(by_station, dtype=float)

    means = {name: sum(map(rmse, by_seed)) / len(by_seed) for name, by_seed in runs.items()}
    return pd.DataFrame(means).dropna()
