"""`windframe inspect`: show how a file is read, what is flagged, and what to run next."""

import json
import re
import shlex
from pathlib import Path
from typing import Any

from windframe import UsageError

_HELP = """\
usage: windframe inspect FILE [farm.KEY=VALUE...] [--json]

Show how a file of power or of weather is read, what is flagged, and the command to run next.
FILE may be a folder, a glob in quotes, or several files. docs/file-reading.md lists the keys.

  windframe inspect scada.csv farm.timezone=Europe/Berlin farm.weather=nwp.csv"""


def inspect(arguments: list[str]) -> int:
    """Read a file as `farm=file` does, and describe it."""
    if {"-h", "--help"}.intersection(arguments):
        print(_HELP)
        return 0
    rest = [each for each in arguments if each not in ("--json", "farm=file")]
    overrides = [each for each in rest if each.lstrip("+").startswith("farm.") and "=" in each]
    files = [each for each in rest if each not in overrides]
    if flag := next((each for each in files if each.startswith("--")), None):
        raise UsageError(f"inspect takes no {flag}. Its only flag is --json.")
    for each in files:
        if re.match(r"[a-z_.]+=[^*]*$", each) and not Path(each).exists():
            raise UsageError(
                f"inspect takes only files and farm.KEY=VALUE. Did you mean farm.{each}?"
            )
    from windframe.commands import collect_notes, read_settings
    from windframe_files.findings import describe
    from windframe_files.source import read_files

    settings = read_settings(read_files, overrides, "farm")
    given = files[0] if len(files) == 1 else files
    if files and settings["power"] is not None:
        raise UsageError("Name the file once: as FILE, or as farm.power.")
    if not files and settings["power"] is settings["weather"] is None:
        raise UsageError("Name a file, as in `windframe inspect scada.csv`.")
    with collect_notes() as notes:
        facts = describe(settings | ({"power": given} if files else {}))
    path = given if isinstance(given, str) else f"[{','.join(given)}]"
    if facts["kind"] == "weather":
        overrides = [
            each for each in overrides if each.startswith(("farm.weather", "farm.timezone"))
        ]
        overrides.insert(0, "farm.power=POWER_FILE")
    named = [f"farm.{facts['kind']}={path}"] * bool(files)
    facts |= {
        "notes": list(notes),
        "next": shlex.join(["windframe", "farm=file", *named, *overrides]),
    }
    if "--json" in arguments:
        print(json.dumps(facts, indent=2, allow_nan=False))
    else:
        _show(facts)
        print(f"Next: {facts['next']}")
    return 0


def _show(facts: dict[str, Any]) -> None:
    from windframe_files.dialect import as_list, listing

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
    lines["mean"] = f"{facts['mean']:.6g} {facts['unit']}"
    if facts["kind"] == "power":
        lines["times"] += f", at the {facts['stamp']} of each interval"
        lines["farms"] = listing(facts["farms"]) + " (simulated)" * facts["simulated"]
        sizes = [f"{size:.6g}" for size in facts["capacity"].values()]
        lines["capacity"] = f"{', '.join(sizes[:8])} {facts['power_unit']}" if sizes else "unknown"
        flagged = [f"{count:,} {flag}" for flag, count in facts["flagged"].items() if count]
        lines["flagged"] = ", ".join(flagged) or "nothing"
    elif facts["runs"]:
        lines["runs"] = f"{facts['runs']:,}, with leads to {facts['longest_lead_hours']:g} h"
    if facts["unused_columns"]:
        lines["not read"] = listing(facts["unused_columns"])
    for label, text in lines.items():
        print(f"{label:<14} {text}".rstrip())
    print()
    if facts.get("weather"):
        _show(facts["weather"])
