"""`windframe inspect`: show how a file is read, what is flagged, and what to run next."""

from collections.abc import Sequence
from json import dumps
from pathlib import Path
from typing import Any

from windframe import UsageError


def inspect(*files: str, json: bool = False, overrides: Sequence[str]) -> None:
    """Show how a file is read, what is flagged, and the command to run next.

    It may hold power, weather, prices, outages, limits or forecasts. FILES may be a folder, a glob
    in quotes, several files, or a saved model. The keys are those that docs/file-reading.md lists.

      windframe inspect scada.csv farm.timezone=Europe/Berlin farm.weather=nwp.csv
      windframe inspect spot.csv imbalance.csv "market.rows={PriceArea:DK1}"
    """
    overrides = [each for each in overrides if each != "farm=file"]
    for each in overrides:
        if not each.lstrip("+").startswith(("farm.", "market.", "forecasts.")):
            raise UsageError(
                "inspect takes only files and the keys that read them, such as farm.KEY=VALUE. "
                f"Did you mean farm.{each}?"
            )
    if len(files) == 1 and _is_model(Path(files[0]).expanduser()):
        if overrides:
            raise UsageError(f"{overrides[0]} would be ignored, since {files[0]} is a model.")
        return _show_model(files[0], json)
    from windframe_files.commands.inspection import inspected

    facts = inspected(files, overrides)
    if json:
        print(dumps(facts, indent=2, allow_nan=False))
    else:
        _show(facts)
        print(f"Next: {facts['next']}")
    return None


def _is_model(path: Path) -> bool:
    if not path.is_file():
        return path.suffix == ".wf"
    with path.open("rb") as file:
        return path.suffix == ".wf" or file.read(24)[8:] == b'{"__metadata__":'


def _show_model(path: str, as_json: bool) -> None:
    from windframe import load_model
    from windframe.commands import printable
    from windframe.configs import spell

    facts = load_model(path).describe()
    if as_json:
        print(dumps({"kind": "model", **facts}, indent=2))
        return
    for label, value in facts.items():
        between = " " if label == "notes" else ", "  # notes are whole sentences
        text = between.join(map(str, value)) if isinstance(value, list) else value
        if text := spell(value) if isinstance(value, dict) else text:
            print(printable(f"{label.replace('_', ' '):<14} {text}"))


def _show(facts: dict[str, Any]) -> None:
    from windframe.commands import printable
    from windframe_files.tables.dialect import as_list, listing

    lines = {
        "file": f"{facts['file']}: {facts['format']}, {facts['rows']:,} rows of {facts['kind']}"
    }
    lines |= {role: listing(as_list(names)) for role, names in facts["columns"].items()}
    step = f", every {facts['step_minutes']:g} min" if facts["step_minutes"] else ""
    lines["period"] = f"{facts['first']} to {facts['last']}{step}"
    lines["times"] = (
        f"in {facts['file_timezone']}" if facts["file_timezone"] else "with their own offsets"
    )
    lines["values"] = f"{facts['values']:,}, and {facts['missing']:,} missing"
    if facts["mean"] is not None:
        lines["mean"] = f"{facts['mean']:.6g} {facts['unit']}"
    for role, price in facts.get("prices", {}).items():
        lines[role] += f": {price['values']:,} values, mean {price['mean'] or 0:.6g}"
    if facts.get("void"):
        lines["void"] = f"{facts['void']:,} rows are revised, dismissed or about other units"
    if facts["kind"] == "power":
        lines["times"] += f", at the {facts['stamp']} of each interval"
        lines["farms"] = listing(facts["farms"])
        if facts["simulated"]:
            lines["farms"] += " (simulated)"
        sizes = [f"{size:.6g}" for size in facts["capacity"].values()]
        lines["capacity"] = "unknown"
        if sizes:
            lines["capacity"] = f"{', '.join(sizes[:8])} {facts['power_unit']}"
        flagged = [f"{count:,} {flag}" for flag, count in facts["flagged"].items() if count]
        lines["flagged"] = ", ".join(flagged) or "nothing"
    elif facts["kind"] == "forecasts":
        lines["runs"] = f"{facts['runs']:,}" if facts["runs"] else "no issue times"
    elif facts.get("runs"):
        lines["runs"] = f"{facts['runs']:,}, with leads to {facts['longest_lead_hours']:g} h"
    if facts["unused_columns"]:
        lines["not read"] = listing(facts["unused_columns"])
    for label, text in lines.items():
        print(printable(f"{label:<14} {text}".rstrip()))
    print()
    if facts.get("weather"):
        _show(facts["weather"])
