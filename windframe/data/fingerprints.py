"""Hashes of a fleet: one of all that it holds, and one of its values alone."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from windframe.data.fleet import Fleet

_LABELS = "name", "task", "reading"
"""These say what a fleet is called and where it came from, and change no forecast."""


def of_all_fields(fleet: "Fleet") -> str:
    """Hash every field but the labels, so that one which is added later cannot be forgotten."""
    names = [field.name for field in fields(fleet) if field.name not in _LABELS]
    content = {name: getattr(fleet, name) for name in names}
    digest = hashlib.sha256()
    for piece in _pieces(content):
        digest.update(piece)
    return digest.hexdigest()[:16]


def _pieces(value: Any) -> Iterator[bytes]:
    """Spell any of a fleet's values as bytes, with enough framing that no two are spelt alike."""
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    elif isinstance(value, pd.DataFrame):
        value = pd.util.hash_pandas_object(value, index=False).to_numpy()
    elif isinstance(value, pd.DatetimeIndex | pd.TimedeltaIndex):
        value = value.as_unit("ns").asi8
    elif isinstance(value, pd.Timestamp | pd.Timedelta):
        value = value.value
    if isinstance(value, Mapping):
        yield repr(list(value)).encode()  # the order counts: the first provider is the best
        for inner in value.values():
            yield from _pieces(inner)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    else:
        yield f"{value!r};".encode()


def of_values(fleet: "Fleet") -> str:
    """Hash the readings and forecasts, whatever is assumed about them. It names a board's data.

    Runs and suites store this hash without their data. So what it gives must never change.
    """
    facts = [fleet.farms, fleet.context, fleet.start.value, fleet.step.value, fleet.unit]
    facts += [fleet.power_delay.value, fleet.zone, fleet.stamp, fleet.screen]
    arrays = [fleet.power, fleet.capacity]
    if fleet.availability is not None:
        arrays.append(fleet.availability)
    if fleet.runs:
        facts.append(fleet.runs.delay.value)
        arrays += [axis.as_unit("ns").asi8 for axis in (fleet.runs.issued, fleet.runs.leads)]
    for variables in (fleet.measured, fleet.known_ahead, fleet.runs.values if fleet.runs else {}):
        facts.append(sorted(variables))
        arrays += [variables[name] for name in sorted(variables)]
    # What follows counts only where it is set, so that the same data keep their fingerprint.
    arrays += [a for a in (fleet.measured_availability, fleet.curtailed) if a is not None]
    if fleet.notices is not None:
        arrays.append(pd.util.hash_pandas_object(fleet.notices, index=False).to_numpy())
    if fleet.dated_capacity:
        arrays.append(fleet.installed())
    if fleet.runs and fleet.runs.published is not None:
        arrays.append(fleet.runs.known.asi8)
    for name, runs in (*fleet.providers.items(), *fleet.forecasts.items()):
        facts.append([name, sorted(runs.values)])
        arrays += [axis.as_unit("ns").asi8 for axis in (runs.issued, runs.leads, runs.known)]
        arrays += [runs.values[variable] for variable in sorted(runs.values)]
    digest = hashlib.sha256(repr(facts).encode())
    for array in arrays:
        digest.update(array.tobytes())
    return digest.hexdigest()[:16]
