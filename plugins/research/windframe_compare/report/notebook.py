"""A run's chart, for `run.plot()`."""

from matplotlib import pyplot
from matplotlib.figure import Figure

from windframe import Run, unknown_name
from windframe.reports import quantile_columns

_BLUE = "#0b6bb5"
_INK = "#17222d"


def plot_run(run: Run, farm: str | None = None) -> Figure:
    """Draw each time's latest forecast against what happened. The default is the first farm."""
    farms = list(run.rows["farm"].unique())
    farm = farm or farms[0]
    if farm not in farms:
        raise unknown_name("farm", farm, farms)
    rows = run.rows[run.rows["farm"] == farm]
    rows = rows.sort_values("lead", kind="stable").drop_duplicates("time").sort_values("time")

    figure, axes = pyplot.subplots(figsize=(10, 4), layout="constrained")
    pyplot.close(figure)  # a notebook shows what is returned, and would else show it twice
    quantiles = list(quantile_columns(rows).values())
    if len(quantiles) > 1:
        low = quantiles[0]
        high = quantiles[-1]
        axes.fill_between(
            rows["time"], rows[low], rows[high], color=_BLUE, alpha=0.2, label=f"{low}–{high}"
        )
    axes.plot(rows["time"], rows["actual"], color=_INK, linewidth=1, label="actual")
    axes.plot(rows["time"], rows["forecast"], color=_BLUE, linewidth=1, label=run.info["method"])
    axes.set_title(f"{farm}: {run!r}", parse_math=False)  # a name may hold dollar signs
    axes.set_ylabel(f"Power ({run.info['unit']})" if run.info["unit"] else "Power")
    axes.legend(loc="upper right")
    return figure
