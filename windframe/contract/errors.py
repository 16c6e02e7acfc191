"""Errors that users can mend."""

import difflib
import re
from collections.abc import Iterable
from pathlib import Path

from windframe.contract.passwords import hide_passwords

_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class UsageError(Exception):
    """A mistake in the command, the settings or the data. The message says what to change.

    The command line prints it without a traceback, and exits with code 2. Raise it in a plugin too,
    for whatever the user can mend.
    """

    def __str__(self) -> str:
        return hide_passwords(super().__str__())  # it may quote a setting

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"


class DegradedForecast(Exception):
    """Raised by `Model.predict(strict=True)` in place of a doubtful forecast.

    The data were stale or looked faulty, or the fallback had to answer for the method. The message
    says which. The command line exits with code 1.
    """


def unknown_name(what: str, name: str, known: Iterable[str]) -> UsageError:
    """Return the error for a misspelt name, which offers the nearest valid one.

    >>> print(unknown_name("method", "rigde", ["ridge", "svr"]))
    Unknown method 'rigde'. Did you mean 'ridge'? The choices are: ridge, svr.
    """
    choices = sorted(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    hint = f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""
    listing = ", ".join(choices[:30])
    if len(choices) > 30:
        listing += ", …"
    ending = f"The choices are: {listing}." if choices else "There are none to choose from."
    return UsageError(f"Unknown {what} '{name}'.{hint} {ending}")


def missing_extra(what: str, extra: str) -> UsageError:
    """Return the error for a library that is not installed, with the command that installs it.

    >>> print(missing_extra("GRIB", "grib"))  # doctest: +ELLIPSIS
    GRIB needs the extra grib. In a clone of windframe, run: pip install ...'.[grib]'
    """
    # Without -e, pip would replace an install that runs from the clone with a copy.
    runs_from_clone = (Path(__file__).parents[2] / "constraints.txt").is_file()
    flags = "-c constraints.txt -e" if runs_from_clone else "-c constraints.txt"
    return UsageError(
        f"{what} needs the extra {extra}. In a clone of windframe, run: "
        f"pip install {flags} '.[{extra}]'"
    )


def printable(text: str) -> str:
    """Make text from a file or a setting safe to show: no passwords, and no terminal escapes."""
    return _CONTROL_CHARACTER.sub("\N{REPLACEMENT CHARACTER}", hide_passwords(text))
