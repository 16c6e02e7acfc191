"""A run's chart, for `run.plot()`."""

import html
from typing import Any

import plotly.graph_objects as go

from windframe import Run
from windframe.reports import quantile_columns

_BLUE, _INK = "#0b6bb5", "#17222d"


def plot_run(run: Run) -> Any:
    """Draw each time's latest forecast against what happened. A menu picks the farm."""
    rows = run.rows.sort_values("lead", kind="stable").drop_duplicates(["farm", "time"])
    edges = list(quantile_columns(rows).values())
    figure, owners = go.Figure(), []
    for farm, own in rows.sort_values("time").groupby("farm"):
        lines: list[tuple[str, str, dict[str, Any]]] = []
        if len(edges) > 1:
            band = {"line_width": 0, "fillcolor": "rgba(11,107,181,0.2)", "legendgroup": "band"}
            lines += [(edges[0], edges[0], band | {"showlegend": False})]
            lines += [(edges[-1], f"{edges[0]}–{edges[-1]}", band | {"fill": "tonexty"})]
        lines += [("actual", "actual", {"line_color": _INK})]
        lines += [("forecast", run.info["method"], {"line_color": _BLUE})]
        for column, name, style in lines:
            owners.append(farm)
            trace = {"x": own["time"], "y": own[column], "visible": farm == owners[0]}
            figure.add_scatter(**trace, name=_plain(name), mode="lines", **style)
    buttons = [
        {
            "label": _plain(farm),
            "method": "restyle",
            "args": ["visible", [o == farm for o in owners]],
        }
        for farm in dict.fromkeys(owners)
    ]
    return figure.update_layout(
        title=_plain(repr(run)),
        yaxis_title=f"Power ({run.info['unit']})" if run.info["unit"] else "Power",
        updatemenus=[{"buttons": buttons}] if len(buttons) > 1 else [],
        template="plotly_white",
    )


def _plain(text: object) -> str:
    """Keep Plotly from reading text as markup."""
    return html.escape(str(text), quote=False)
