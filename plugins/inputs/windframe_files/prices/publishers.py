"""What a publisher's files leave unsaid. Each is known by headers that no one else has."""

import re
from dataclasses import dataclass, field

from windframe_files.tables.table import Table
from windframe_files.tables.vocabulary import words


@dataclass(frozen=True)
class Publisher:
    """Whatever a file or a setting states goes before these."""

    name: str = ""
    signs: tuple[str, ...] = ()
    """Patterns that all match some header, or the title."""
    zone: str | None = None
    stamp: str | None = None
    date_order: str | None = None
    currency: str | None = None
    plain_roles: tuple[str, ...] = ()
    """Of a price whose header names none."""
    rows: dict[str, str] = field(default_factory=dict)
    """The rows that hold the prices, where the file has others too."""
    home: str = ""
    """A pattern for the header of its own area's price."""
    home_zones: tuple[str, ...] = ()


_SMARD = r"(?:original|berechnete|calculated) ?(?:auflosung|resolution)"
_PUBLISHERS = (
    Publisher(
        "ENTSO-E",
        (r"^(?:mtu|isp|imbalance settlement period|balancing time unit) (?:utc|[cew]et)",),
        date_order="dmy",
    ),
    Publisher("Nord Pool", ("^delivery start cet$",), date_order="dmy"),
    Publisher("Nord Pool", ("^hours$", "elspot prices"), zone="CET", date_order="dmy"),
    Publisher("Energinet", ("^(?:hour|time) dk$", "^price area$"), zone="Europe/Copenhagen"),
    Publisher(
        "Elexon",
        ("^settlement ?period$", "^(?:system ?(?:sell |buy )?price|ssp|sbp)"),
        zone="Europe/London",
        date_order="dmy",
        currency="GBP",
        plain_roles=("imbalance",),
    ),
    Publisher(
        "Elexon's market index",
        ("^settlement ?period$", "^data ?provider$"),
        zone="Europe/London",
        currency="GBP",
        rows={"dataProvider": "APXMIDP"},  # the other provider's prices are nearly all 0
    ),
    Publisher(
        "SMARD",
        (_SMARD, "^volumen? mwh", "^(?:preis|price) "),
        zone="Europe/Berlin",
        date_order="dmy",
        plain_roles=("imbalance",),
    ),
    Publisher(
        "SMARD",
        ("^(?:datum|datum von|date|start date)$", rf"{_SMARD}|^(?:deutschland|germany) luxem"),
        zone="Europe/Berlin",
        date_order="dmy",
        home="^(?:deutschland|germany) luxem|^de at lu",
        home_zones=("Europe/Berlin", "Europe/Luxembourg", "CET", "UTC"),
    ),
    # Australia's market has one price for all energy, and keeps its own time all year.
    Publisher(
        "AEMO",
        ("^settlement ?date$", "^rrp$|^scheduled demand"),
        zone="+10:00",
        stamp="end",
        date_order="dmy",
        currency="AUD",
        plain_roles=("day_ahead", "imbalance"),
    ),
)


def publisher_of(table: Table) -> Publisher:
    """Give a table's publisher, or one that adds nothing."""
    titles = [cell for row in table.parts[0].title for cell in row]
    texts = [words(text) for text in (*table.columns, *titles)]
    for publisher in _PUBLISHERS:
        if all(any(re.search(sign, text) for text in texts) for sign in publisher.signs):
            return publisher
    return Publisher()
