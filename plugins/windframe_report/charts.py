"""The charts of one board."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from windframe import format_duration, parse_duration
from windframe.reports import Board, BoardEntry, quantile_columns
from windframe.sources import Flag
from windframe_report.cards import COLOURS, GREY, INK, Card, Trace, axes, line, numbers

_MOST_FARMS = 12
_MOST_RIVALS = 2  # in the timeline, where each line costs as much as the measurements
_OPENING_STEPS = 240
_MOST_DOTS = 1500


def featured(board: Board) -> BoardEntry:
    """Give the best entry that was run, and not only stands there as the reference."""
    return next(entry for entry in board.entries if entry.runs)


def timeline(board: Board, most_values: int) -> Card:
    """Draw forecast against actual. Where all would be too heavy, the latest part is drawn."""
    entry, step = featured(board), _step(board)
    rows = entry.rows[0]
    series = {"actual": rows["actual"], "own": rows["forecast"]}
    if levels := quantile_columns(rows):
        low, high = (min(levels, key=lambda level: abs(level - aim)) for aim in (0.1, 0.9))
        series |= {"low": rows[levels[low]], "high": rows[levels[high]]} if low < high else {}
    rivals = [(e, c) for e, c in _coloured(board) if e is not entry and e.runs][:_MOST_RIVALS]
    series |= {f"rival {k}": rival.rows[0]["forecast"] for k, (rival, _) in enumerate(rivals)}
    freshest = rows[["farm", "time", "lead"]].assign(**series).sort_values("lead", kind="stable")
    freshest = freshest.drop_duplicates(["farm", "time"])
    farms = rows["farm"].unique()
    whole = pd.date_range(
        rows["time"].min().tz_convert("UTC"), rows["time"].max().tz_convert("UTC"), freq=step
    )
    room = most_values // (len(series) * len(farms[:_MOST_FARMS]))
    times = whole[-max(room, _OPENING_STEPS) :]
    # A start and a step stand for all the times, so the axis keeps one offset throughout.
    start = times[0].tz_convert(rows["time"].dt.tz)
    clock = start.tz_localize(None) + (times - times[0])
    along = {"x0": clock[0].isoformat(), "dx": step.total_seconds() * 1000}

    def view(farm: str) -> list[Trace]:
        shown = freshest[freshest["farm"] == farm].set_index("time").reindex(times)
        traces = [
            line("actual", INK, y=numbers(shown["actual"]), **along),
            line(entry.label, COLOURS[0], y=numbers(shown["own"]), **along),
        ]
        traces[0]["line"]["width"] = 1.2
        for k, (rival, colour) in enumerate(rivals):
            values = numbers(shown[f"rival {k}"])
            traces.append(line(rival.label, colour, y=values, visible="legendonly", **along))
        if "low" not in series:
            return traces
        edges = numbers(shown["low"], 3), numbers(shown["high"], 3)
        return [{"name": f"{100 * low:g}–{100 * high:g} % band", "band": edges, **along}, *traces]

    notes = ["Drag to zoom, or move the window below. Double-click shows all."]
    if len(freshest) < len(rows):
        notes.append("Each time shows its latest forecast.")
    if len(times) < len(whole):
        notes.append(f"To stay light, the chart begins on {start:%Y-%m-%d}; the scores cover all.")
    if len(farms) > _MOST_FARMS:
        notes.append(f"It offers the first {_MOST_FARMS} of {len(farms)} farms.")
    opening = [clock[-_OPENING_STEPS:][0].isoformat(), clock[-1].isoformat()]
    slider = {"thickness": 0.12, "bgcolor": "#e6ebf0"}
    time_axis = {"type": "date", "range": opening, "rangeslider": slider}
    zone = f"UTC{start.isoformat()[-6:]}".removesuffix("+00:00")
    return Card(
        "Forecast against actual",
        " ".join([*notes, f"Times are in {zone}."]),
        {farm: view(farm) for farm in farms[:_MOST_FARMS]},
        axes("", _in_unit("Power", board), xaxis=time_axis, height=390),
        wide=True,
    )


def error_charts(board: Board) -> Iterator[Card]:
    """Draw the RMSE by lead, and through the period."""
    rows, step = board.entries[0].rows[0], _step(board)
    title = _in_unit("RMSE", board)
    if rows["lead"].nunique() > 1:
        name = "hours" if step == pd.Timedelta(hours=1) else f"steps of {format_duration(step)}"
        few = {"dtick": 1} if rows["lead"].nunique() < 8 else {}
        layout = axes(f"Lead ({name})", title, xaxis=few, yaxis={"rangemode": "tozero"})
        lines = _rmse_lines(board, rows["lead"], int)
        yield Card("Error by lead", "How the error grows with the look ahead.", {"": lines}, layout)
    local = rows["time"].dt.tz_localize(None)
    days = (local.max() - local.min()).days
    name, period = ("day", "D") if days < 42 else ("week", "W") if days < 270 else ("month", "M")
    lines = _rmse_lines(board, local.dt.to_period(period), lambda p: f"{p.start_time:%Y-%m-%d}")
    layout = axes("", title, xaxis={"type": "date"}, yaxis={"rangemode": "tozero"})
    yield Card(f"Error by {name}", "Whether the ranking holds throughout.", {"": lines}, layout)


def power_curve(board: Board, most_values: int) -> Iterator[Card]:
    """Draw power against wind, where there is wind, with the flagged readings apart."""
    entry = next((e for e in board.entries if e.rows[0]["wind"].notna().any()), None)
    if entry is None:
        return
    rows = entry.rows[0][["farm", "time", "lead", "wind", "actual", "capacity", "flag"]].dropna()
    rows = rows.sort_values("lead", kind="stable").drop_duplicates(["farm", "time"])
    traces = []
    for flag, own in rows.groupby("flag"):
        dots = own.sample(min(len(own), _MOST_DOTS, most_values // 20), random_state=0)
        colour, opacity = (COLOURS[flag], 0.8) if flag else (COLOURS[0], 0.25)
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": f"{Flag(flag).name.lower() if flag else 'normal'} ({len(own):,})",
                "x": numbers(dots["wind"]),
                "y": numbers(100 * dots["actual"] / dots["capacity"]),
                "marker": {"color": colour, "opacity": opacity, "size": 5},
            }
        )
    note = "A sample of the readings. Wind is as measured, or else as forecast."
    note += " Flagged ones are scored, but never train." * bool(rows["flag"].any())
    layout = axes("Wind speed (m/s)", "Power (% of capacity)", hovermode="closest")
    yield Card("Power curve", note, {"": traces}, layout)


def calibration(board: Board) -> Card:
    """Draw promised against observed: for the quantiles, or else for the forecast itself."""
    traces = []
    for entry, colour in _coloured(board):
        if "reliability" in entry.scores[0]:
            shares = pd.DataFrame([scores["reliability"] for scores in entry.scores]).mean()
            traces.append(_dotted(entry, colour, 100 * shares.index.astype(float), 100 * shares))
    note = "On the diagonal, the quantiles keep their promise."
    titles = "Quantile level (%)", "Outcomes below it (%)"
    if not traces:
        for entry, colour in _coloured(board):
            rows = entry.rows[0]
            shares = 100 * rows[["forecast", "actual"]].div(rows["capacity"], axis=0)
            means = shares.groupby(shares["forecast"].clip(0, 99) // 10).mean()
            traces.append(_dotted(entry, colour, means["forecast"], means["actual"]))
        note = "On the diagonal, power is on average what was forecast."
        titles = "Forecast (% of capacity)", "Mean actual (% of capacity)"
    diagonal = line("ideal", "#c9d1d9", x=[0, 100], y=[0, 100], hoverinfo="skip", showlegend=False)
    return Card("Calibration", note, {"": [diagonal, *traces]}, axes(*titles, hovermode="closest"))


def _coloured(board: Board) -> list[tuple[BoardEntry, str]]:
    """Pick the best entries and persistence. Each keeps its colour through the board's charts."""
    first = featured(board)
    others = [entry for entry in board.entries if entry is not first]
    methods = [first, *(entry for entry in others if entry.label != "persistence")]
    references = [(entry, GREY) for entry in others if entry.label == "persistence"]
    return [*zip(methods, COLOURS, strict=False), *references]


def _rmse_lines(board: Board, groups: pd.Series, label: Callable[[Any], Any]) -> list[Trace]:
    traces = []
    for entry, colour in _coloured(board):
        squares = [((rows["forecast"] - rows["actual"]) ** 2) for rows in entry.rows]
        rmse = np.sqrt(pd.concat(squares, axis=1).groupby(groups).mean()).mean(axis=1)
        mode = "lines+markers" if len(rmse) < 8 else "lines"
        x = [label(group) for group in rmse.index]
        traces.append(line(entry.label, colour, x=x, y=numbers(rmse), mode=mode))
    return traces


def _dotted(entry: BoardEntry, colour: str, x: Any, y: Any) -> Trace:
    mode = "lines+markers" if len(x) < 20 else "lines"
    return line(entry.label, colour, x=numbers(x), y=numbers(y), mode=mode)


def _step(board: Board) -> pd.Timedelta:
    return parse_duration(board.runs[0].config["task"]["step"], "task.step")


def _in_unit(quantity: str, board: Board) -> str:
    return f"{quantity} ({unit})" if (unit := board.runs[0].info["unit"]) else quantity
