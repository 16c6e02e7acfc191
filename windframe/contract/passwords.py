"""Keep passwords out of all that is saved or shown."""

import re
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
_PASSWORD_IN_TEXT = re.compile(r"((?:password|passwd|pwd)\s*(?:=|%3D)).*", re.IGNORECASE)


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
    # In `host:5432/db?password=p@ss`, the parser takes all from the port to the @ as the password.
    took_the_query = "?" in url.password and _PASSWORD_IN_TEXT.search(url.password)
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
    if not re.match(_SCHEME, value):
        return hide_passwords(value)
    url = parse_address(value)
    if url is None:
        return HIDDEN
    harmless = {
        name: setting
        for name, setting in url.query.items()
        if not _SECRET_NAME.search(name) and not _PASSWORD_IN_TEXT.search(str(setting))
    }
    if url.password is None and len(harmless) == len(url.query):
        return hide_passwords(value)
    return str(url._replace(password=None).set(query=harmless))


def hide_passwords(text: str) -> str:
    """Cut whatever could be a password out of a message, such as one that quotes a command.

    >>> hide_passwords("No file at postgresql://scada:p@ss word@db/wind. Check it.")
    'No file at postgresql://scada@db/wind. Check it.'
    >>> hide_passwords("No file at host=db password=correct horse")
    'No file at host=db password=…'
    """
    text = _PASSWORD_IN_TEXT.sub(r"\1…", text)
    text = _LOGIN_IN_TEXT.sub(r"\1@", text)
    return _LOGIN_WITHOUT_HOST.sub(r"\1", text)
