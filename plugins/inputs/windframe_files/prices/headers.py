"""What a header says of a price: its role, its currency and its scale."""

import re

from windframe_files.tables.vocabulary import any_of, power_unit, words

ROLES = "day_ahead", "imbalance", "short", "long", "intraday"
CROWNS = "kr"
"""Stands for whichever of the Nordic crowns the other prices are in."""

_PRICE = any_of(
    "rrp|lmp|smp|mcp|ssp|sbp|cena|hinta|re ?bap", "price|preis|prix|precio|prezzo|prijs|pris|preco"
)
_CODES = "eur|gbp|usd|dkk|nok|sek|pln|czk|huf|ron|bgn|chf|aud|cad|nzd|jpy|inr|brl|uah|rsd"
_SIGNS = {"€": "EUR", "£": "GBP", "$": "$", "zł": "PLN", "Kč": "CZK", "₺": "TRY", "¥": "¥"}
_SMALL_COINS = {
    "ct": "EUR",
    "euros?": "EUR",
    "eurct": "EUR",
    "tl mwh": "TRY",
    "ft mwh": "HUF",
    "lei": "RON",
    "rp kwh": "CHF",
    "p kwh": "GBP",
    "pence": "GBP",
    "ore": CROWNS,
    "kr": CROWNS,
}
_HUNDREDTHS_PER_KWH = re.compile(
    r"\b(?:ct?|eurct?|(?:euro?)?cents?|p|pence|ore|snt|rp|gr) (?:per )?kwh\b"
)
_OTHER_QUANTITY = any_of(
    "volumes?|volumen|quantity|length|period|sequence|margin|demand|load|direction|code|flag|"
    "id|count|revenue|income|cost|costs|amount|spread|percent",
    "%|erlos|einnahm",
)
_OTHER_PRICE = any_of(
    "forecasts?|forecasted|predicted|intraday|reserve|scarcity|adjustment|adjuster|replacement|"
    "capacity|consumption|fcr|fee|tariff|strike|gas|carbon|congestion|loss|losses|min|max|alpha",
    r"frr|prognos|anrainer|neighbour|\bco 2\b|(?:raise|lower).*rrp",
)
OTHER_MARKET = any_of("ida|ttf|ppa|reserves?|fcr", "intra ?day|frr")
"""Its prices settle neither a day-ahead bid nor an imbalance."""
_BARE = re.compile(
    rf"\b(?:{_CODES}|[km]wh|per|in|ct|energy|electricity|power|market|(?:dk|no|se) \d|de lu)\b"
)
_DAY_AHEAD = any_of("day ?ahead|da|dam|dap|spot|elspot|epex|auction|diario", "spotpr|gro.?handel")
_IMBALANCE = any_of(r"imb|ss|balanc\w+|re ?bap|real ?time|rt|cash ?out", "imbal|ausgleich|onbalans")
_SIDES = {
    "short": any_of("short|shortage|shortfall|deficit|sbp", "unterdeck"),
    "long": any_of("long|surplus|excess|ssp", "ue?berdeck"),
}
# These also head volumes and orders. ENTSO-E's + is a party's surplus, and its - a shortfall.
_WAYS = {
    "short": any_of("buy|up|upward|negative"),
    "long": any_of("sell|down|downward|positive"),
}
_MARKS = {
    "short": re.compile(r"(?:^|/ ?)[-−] ?[A-Za-z]|\([-−]\)|(?i:price) ?[-−] ?(?:$|[(\[])"),
    "long": re.compile(r"(?:^|/ ?)\+ ?[A-Za-z]|\(\+\)|(?i:price) ?\+"),
}


def currency_in(text: str) -> str | None:
    """Find a currency.

    >>> currency_in("SpotPriceDKK"), currency_in("Preis [€/MWh]"), currency_in("price")
    ('DKK', 'EUR', None)
    """
    if code := re.search(rf"\b(?:{_CODES})\b", words(text.replace("GBp", "GBP"))):
        return code[0].upper()
    for sign, currency in _SIGNS.items():
        if sign in text:
            return currency
    for coin, currency in _SMALL_COINS.items():
        if re.search(rf"\b{coin}\b", words(text)):
            return currency
    return None


def per_mwh(label: str) -> float:
    """Give the factor that makes a price one per MWh."""
    if _HUNDREDTHS_PER_KWH.search(words(label)) or re.search("GB[px]|¢", label):
        return 10.0
    return 1000.0 if power_unit(label) == "kWh" else 1.0


def says_price(header: str) -> bool:
    """Tell whether a header has a word for a price, or a currency."""
    return bool(_PRICE.search(words(header)) or currency_in(header))


def may_be_price(header: str) -> bool:
    """Tell whether nothing in a header speaks against a price of energy that settles a bid."""
    text = words(header)
    if any(words_of.search(text) for words_of in (_OTHER_QUANTITY, _OTHER_PRICE, OTHER_MARKET)):
        return False
    unit = power_unit(header)
    return not unit or (unit.endswith("h") and (says_price(header) or per_mwh(header) == 10))


def says_intraday(text: str) -> bool:
    """Tell whether a header or a title speaks of intraday trades, and of no other quantity.

    >>> says_intraday("Intraday price (EUR/MWh)"), says_intraday("intraday volume")
    (True, False)
    """
    rest, count = re.subn(r"intra ?day|\bida\b", "", words(text))
    return bool(count) and not any(each.search(rest) for each in (_OTHER_QUANTITY, _OTHER_PRICE))


def role_of(header: str) -> str | None:
    """Give the role that a header names.

    >>> role_of("+ Imbalance Price"), role_of("systemBuyPrice"), role_of("SYSTEM_EUR")
    ('long', 'short', None)
    """
    text = words(header)
    if _DAY_AHEAD.search(text):
        return "day_ahead"
    for role, side in _SIDES.items():
        has_a_way = _WAYS[role].search(text) or _MARKS[role].search(header)
        if side.search(text) or (has_a_way and says_price(header)):
            return role
    return "imbalance" if _IMBALANCE.search(text) else None


def names_its_side(header: str) -> bool:
    """Tell `shortage` and `surplus` from words such as `up`, which reserves have too."""
    return any(side.search(words(header)) for side in _SIDES.values())


def is_bare_price(header: str) -> bool:
    """Tell whether a header says nothing but that it is a price, with a unit and an area."""
    return not _BARE.sub("", _PRICE.sub("", words(header))).strip()


def area_in(text: str) -> tuple[str, str] | None:
    """Give a bidding zone, behind the name of its notation: only those in one can be compared.

    >>> area_in("SE3 Price (EUR)"), area_in("BZN|DE-LU"), area_in("SCA|AT")
    (('Nordic', 'SE3'), ('ENTSO-E', 'DE-LU'), None)
    """
    if nordic := re.search(r"(?<![A-Za-z])(?:DK|NO|SE)[1-5](?!\d)", text):
        return "Nordic", nordic[0]
    zone = re.search(r"BZN\|([\w-]+)", text)
    return ("ENTSO-E", zone[1]) if zone else None


def is_system_price(header: str) -> bool:
    """That is the imbalance price in Britain, and a reference for all areas in the north."""
    return bool(re.search(r"\bsys(?:tem)?\b", words(header)))
