"""Keep passwords out of all that is saved or shown."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlalchemy.engine import URL

HIDDEN = "(hidden)"
"""Stands for an address that cannot be parsed, since any part of it may be the password."""

_SCHEME = r"[A-Za-z][\w+.-]*://"
_SECRET_NAME = re.compile(r"passw|pwd|secret|token|api_?key", re.IGNORECASE)
# Within a sentence, nothing marks where a password with spaces ends. So these reach as far as it
# could: to the last @ before any other address, and to the line's end. A path has lost one slash.
_LOGIN_IN_TEXT = re.compile(
    r"(\w\w://?(?![^:/\s]*@[^:/\s]*:\d+/)[^:/\n]*)"  # up to the user, unless a port comes next
    r":(?:(?!://).)*@"  # the password
)
_LOGIN_WITHOUT_HOST = re.compile(r"(\w\w://?[^:/@\s\[]*):(?!\d+\b)[^\s'\"]+")
_LOGIN_WITHOUT_SCHEME = re.compile(r"(\w):(?!/)(?!\d+/)[^\s@]+@")
_PASSWORD_IN_TEXT = re.compile(r"((?:password|passwd|pwd)\s*(?:=|%3D)).*", re.IGNORECASE)
# A saved value is used again, so there only what is surely a password may go.
_LOGIN_IN_VALUE = re.compile(rf"({_SCHEME}[^:/\s]*):(?!\d+/)[^\s'\"]*@")
_CONNECTION_STRING = re.compile(r"\s*\w+=")


def parse_address(address: str) -> "URL | None":
    """Parse a URL. Give None if it has no clear reading, as with a bare @ in its password."""
    from sqlalchemy.engine import make_url  # slow to import, and few commands meet an address
    from sqlalchemy.exc import ArgumentError

    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        return None
    if url.password is None:
        return url
    after_user = address.partition("://")[2].partition(":")[2]
    # In `host:5432/db?user=a@b`, the parser takes all from the port to the @ as the password.
    took_the_query = re.match(r"\d+/.*\?", url.password)
    if after_user.count("@") > 1 or took_the_query:
        return None
    return url


def without_password(value: str) -> str:
    """Give a setting as it may be saved or shown. A URL stays usable, less its secrets.

    >>> without_password("postgresql://scada:correct horse/battery@db:5432/wind?sslpassword=x y")
    'postgresql://scada@db:5432/wind'
    >>> without_password("postgresql://scada:p@ss@db/wind")
    '(hidden)'
    """
    if _CONNECTION_STRING.match(value):  # such as host=db password=secret
        return _PASSWORD_IN_TEXT.sub(r"\1", value)
    if not re.match(_SCHEME, value):
        return _LOGIN_IN_VALUE.sub(r"\1@", value)
    url = parse_address(value)
    if url is None:
        return HIDDEN
    harmless = {
        name: setting
        for name, setting in url.query.items()
        if not _SECRET_NAME.search(name) and not _PASSWORD_IN_TEXT.search(str(setting))
    }
    if url.password is None and len(harmless) == len(url.query):
        return value
    return str(url._replace(password=None).set(query=harmless))


def is_split_address(arguments: Sequence[str]) -> bool:
    """Tell whether a shell has cut an address apart, at the spaces in its password."""
    for place, argument in enumerate(arguments):
        stops_in_password = "@" not in argument and _LOGIN_WITHOUT_HOST.search(argument)
        if stops_in_password and any("@" in later for later in arguments[place + 1 :]):
            return not re.search(r"\s", argument)  # else it was quoted, like a query
    return False


def hide_passwords(text: str) -> str:
    """Cut whatever could be a password out of a message, such as one that quotes a command.

    >>> hide_passwords("No file at postgresql://scada:p@ss word@db/wind. Check it.")
    'No file at postgresql://scada@db/wind. Check it.'
    >>> hide_passwords("No file at host=db password=correct horse")
    'No file at host=db password=…'
    """
    text = _PASSWORD_IN_TEXT.sub(r"\1…", text)
    text = _LOGIN_IN_TEXT.sub(r"\1@", text)
    text = _LOGIN_WITHOUT_SCHEME.sub(r"\1@", text)
    return _LOGIN_WITHOUT_HOST.sub(r"\1", text)
