"""Put the newest forecast in latest.csv, and its tables beside it."""

from pathlib import Path

from windframe import UsageError
from windframe.commands import csv_text, input_key_of, write_atomically
from windframe_live.folder import latest_name
from windframe_live.station import Station

_HEADER = b"farm,origin,time,lead,forecast"


def publish(folder_station: Station) -> None:
    """Write the files that do not hold the newest forecasts yet. Others' files are left alone."""
    refusals = []
    for station in folder_station.schedules:
        for path, content in _outdated(station).items():
            if refusal := _why_not(station, path):
                refusals.append(refusal)
                continue
            with write_atomically(path) as scratch:
                scratch.write_bytes(content)
    if refusals:
        raise UsageError(" ".join(refusals))


def withdraw_files(folder_station: Station) -> None:
    """Delete the files that hold the newest forecasts. `publish` writes them anew."""
    for station in folder_station.schedules:
        for path in _contents(station):
            if not _why_not(station, path):
                path.unlink(missing_ok=True)


def _contents(station: Station) -> dict[Path, bytes]:
    """Give what each of a schedule's files should hold."""
    cycle = station.journal.latest()
    if not cycle:
        return {}
    tables = station.journal.own_tables(cycle)
    files = {f"{name}{_ending(station)}.parquet": table for name, table in tables.items()}
    files[latest_name(station.schedule)] = csv_text(station.journal.delivered(cycle)).encode()
    return {station.folder / name: content for name, content in files.items()}


def _ending(station: Station) -> str:
    return f"-{station.schedule}" if station.schedule else ""


def _outdated(station: Station) -> dict[Path, bytes]:
    """Give each file that is absent or differs, with what it should hold."""
    return {
        path: content
        for path, content in _contents(station).items()
        if not path.is_file() or path.read_bytes() != content
    }


def _why_not(station: Station, path: Path) -> str:
    """Say why a file must not be replaced. The text is empty where it may be."""
    if not path.is_file():
        return ""
    if key := input_key_of(path, station.settings):
        return f"{path} is where forecasts go, but it is an input ({key}). Move that input."
    held = path.read_bytes()
    if path.name == latest_name(station.schedule):
        is_ours = held.startswith(_HEADER)
    else:
        is_ours = station.journal.has_table(path.stem.removesuffix(_ending(station)), held)
    if held and not is_ours:
        return f"{path} is where forecasts go, but holds something else. Move it, and run again."
    return ""
