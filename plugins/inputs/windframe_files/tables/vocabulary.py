"""What the words of a header say about its column."""

import re
import unicodedata
from functools import lru_cache


def any_of(alternatives: str, anywhere: str = "") -> re.Pattern[str]:
    """Match whole words, or the parts of compounds and of scripts without spaces."""
    anywhere = anywhere and "|" + unicodedata.normalize("NFKD", anywhere)  # as `words` writes it
    return re.compile(rf"\b(?:{alternatives})\b{anywhere}")


TIME = any_of(
    "time|date|dt|ts|day|valid|mtu|utc|gmt|fecha|data|tid|tijd|epoch|period|start|from|von",
    "timestamp|datetime|datum|zeit|horodat|时间|日期|日時",
)
BOOKKEEPING = any_of(
    "sunrise|sunset|created|updated|modified|exported|inserted|received|downloaded|printed|"
    "last ?changed"
)
ISSUED = any_of(
    "issued?|run|init|initiali[sz](?:ed|ation)|reference|ref|base|origin|cycle|publish(?:ed)?|"
    "publication|created|creation|made|as of",
    "起报",
)
LEAD = any_of("lead|leadtime|horizon|hors|step|fhr?|fxx|forecast hours?|hours ahead")
ENDING = any_of(
    "end|ending|he|to|until|bis|ende|fin", "(?:hour|period|interval)end|end(?:time|date)"
)
BEGINNING = any_of("start|starting|begin|beginning|from|von|debut", "start(?:time|date)")
HOUR = re.compile(
    r"(?:(?:(?:delivery|trading|local|valid|start|end|utc|oper|opr) )?time|"
    r"(?:[a-z]+ ?)?(?:hour|hr|stunde)|(?:[a-z]+ )?(?:he|hh|hhmm|uhrzeit|hora|heure|ora|uur|saat))"
    r"(?: ?(?:end|ending|start|starting|beginning|of day|local|utc|gmt|cet|[a-z]{1,3}t|h|hhmm|"
    r"\d+))*"
)
PERIOD = any_of("sp|isp|ptu|mtu|block|slot|half ?hour", "period|interval|コマ")
FARM = re.compile(
    r"(?:wind ?)?(?:farm|turbine|turb|wtg|wea|site|plant|station|park|anlage|asset|zone(?= ?id))"
    r"(?: ?(?:id|name|no|nr|number|code))?|风机(?:编号)?"
)
IDENTIFIER = any_of("id|name|unit|zone|area|region|location|device|code")
COUNTER = re.compile(r"(?:id|index|idx|row|record(?: rn)?|no|nr|n|unnamed \d+|level \d+|序号)")
PERCENT = any_of("percent|pct", "%")
SHARE = any_of("pu|p u|per unit|normali[sz]ed|share")
SIMULATED = re.compile("simulated", re.IGNORECASE)

VARIABLE_NAME = re.compile(r"(speed|direction|u|v|temperature|pressure)(_\w+)?")
GRID_WIND = re.compile(r"\b(?:speed|wind) ([xy]) (?:direction|component)\b|\b([xy]) wind\b")
"""Wind along a model's own axes, which may be turned against east and north."""
_VARIABLES = {
    "direction": any_of(
        "direction|dir|wd|hwd|wdir|direccion|direcao|direzione|yonu|kierunek",
        "winddir|richtung|richting|retning|riktning|suunta|风向|風向|풍향|направление",
    ),
    "u": re.compile(r"^(?:\d+ m? ?)?(?:wind )?u(?: wind)?\b|\b(?:u component|ugrd|eastward|zonal)"),
    "v": re.compile(
        r"^(?:\d+ m? ?)?(?:wind )?v(?: wind)?\b|\b(?:v component|vgrd|northward|meridional)"
    ),
    "speed": any_of(
        "speed|ws|hws|wspd|spd|anem|wind velocity|velocidade?|velocita|vitesse|ruzgar hizi?",
        "windspeed|windgeschw|windsnelh|vindhast|tuulen ?nopeus|风速|風速|풍속|скорость ветра",
    ),
    "temperature": any_of("temp|t 2 m|air tc|^t (?:deg ?)?c$", "temperatur|气温"),
    "pressure": any_of(
        "pressure|pres|msl|mslp|^(?:p|ps|bp)(?: avg)? (?:[hk]pa|mbar)|^p 2 m|^ps$", "luftdruck|气压"
    ),
}
_WIND = any_of("[wv]ind|eolien|eolica|ruzgar|viento|vento?|wiatru?", "风|風")
_NOT_WEATHER = any_of(
    "gusts?|rotor|generator|gear|gearbox|bearing|oil|shaft|stator|transformer|converter|hydraulic|"
    "motor|brake|apparent|dew|soil|sd|sigma|deviation|variance|friction|relative|yaw|vapour",
    r"std(?:d?e?v)?\b",
)
EXTREME = any_of(r"(?<!\d )min|minimum|max|maximum|sea level")

SPEED_M_S = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600}
_SPEED_UNITS = {
    "km/h": any_of("km (?:per )?h(?:r|our)?|kmh|kph|kmph|kilomet(?:er|re)s (?:per )?hour"),
    "mph": any_of("mph|mp h|mi hr?|miles (?:per )?h(?:r|our)?"),
    "knots": any_of("knots?|knoten|kn|kts?"),
    "m/s": any_of("m s|m sec|ms|mps|met(?:er|re)s (?:per )?second"),
}
WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9}
POWER_UNITS = {unit.lower(): unit for power in WATTS for unit in (power, f"{power}h")}
_OTHER_UNITS = "(?:utc|gmt)(?: \\d+)*|[ce]es?t|deg|degrees|(?:deg )?[cfk]$|[hk]?pa"
_PLAIN_LETTERS = str.maketrans("øØæÆłŁı", "oOaAlLi")
_SENSOR_CODE = re.compile(r"\b(?=\w*[A-Z]\d)[0-9A-Z]{4,}\b")  # its letters would pass for units
# Fields such as eventEndTime lose their word breaks where a program changes their case.
_PARTS = (
    "event|start|end|stop|time|date|publish|publication|created|unavailable|available|normal|"
    "installed|capacity|status|revision|number|message|asset|id|spot|imbalance|balancing|power|"
    "price|area|system|sell|buy|up|down|day|ahead|eur|dkk|gbp|hour|utc"
)
_GLUED = re.compile(rf"\b(?=[a-z]{{7}})(?!datetime|downtime)(?:{_PARTS}){{2,}}\b")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


@lru_cache(maxsize=50_000)
def words(header: str) -> str:
    """Reduce a header to lower-case words without accents.

    >>> words("LV ActivePower (kW)"), words("Auflösung_ws10m")
    ('lv active power kw', 'auflosung ws 10 m')
    """
    name, bar, tags = header.partition(" | ")
    header = name + bar + _SENSOR_CODE.sub("", tags)
    text = "".join(c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c))
    text = re.sub(r"[kKMG]W[hH]?(?![a-z])|hPa|kPa", lambda unit: f" {unit[0].lower()} ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=Std|Max|Min|Avg|Mean)", " ", text)
    text = text.translate(_PLAIN_LETTERS)
    text = " ".join(re.findall(r"\d+|[a-z]+|[^\W\da-z_]+|%", text.lower()))
    text = _GLUED.sub(lambda glued: " ".join(re.findall(_PARTS, glued[0])), text)
    text = re.sub(r"\b(?:(k)ilo|(m)ega|(g)iga)watts?(?: ?(h)ours?)?\b", r"\1\2\3w\4", text)
    return re.sub(r"\b([kmg]) w(?: ?(h))?\b", r"\1w\2", text)


def letters(header: str) -> str:
    """Reduce a header to what stays the same however it is spaced or capitalised."""
    return words(header).replace(" ", "")


def without_unit(header: str) -> str:
    """Give the letters that name a column, whatever unit or zone it states."""
    units = [*POWER_UNITS, *(form.pattern for form in _SPEED_UNITS.values()), _OTHER_UNITS]
    return any_of("|".join(units)).sub("", words(header)).replace(" ", "")


def power_unit(text: str) -> str | None:
    """Find a unit of power or energy.

    >>> power_unit("P_avg_KW"), power_unit("Wind [MWh] total"), power_unit("Sun (W/m2)")
    ('kW', 'MWh', None)
    """
    for part in (*_BRACKETS.findall(unicodedata.normalize("NFKC", text)), text):
        if found := re.findall(r"\b(?:[kmg]wh?|wh|w$)\b(?! m 2)", words(part)):
            return POWER_UNITS[found[-1]]
    return None


def speed_unit(text: str) -> str | None:
    """Find a unit of speed."""
    return next((unit for unit, form in _SPEED_UNITS.items() if form.search(words(text))), None)


def variable(header: str) -> tuple[str, int | None] | None:
    """Give the weather variable that a header names, and its height in metres.

    >>> variable("wind_speed_100m (km/h)"), variable("U10"), variable("Rotor speed")
    (('speed', 100), ('u', 10), None)
    """
    text = words(header)
    if _NOT_WEATHER.search(text) or power_unit(header):
        return None
    kind = next((kind for kind, form in _VARIABLES.items() if form.search(text)), None)
    if axis := GRID_WIND.search(text):
        kind = "u" if "x" in axis.groups() else "v"
    if kind is None and (text == "wind" or (_WIND.search(text) and speed_unit(header))):
        kind = "speed"
    if kind is None:
        return None
    if (
        kind == "v"
        and not axis
        and speed_unit(header)
        and "wind" in text
        and "component" not in text
    ):
        kind = "v" if text.startswith("wind") else "speed"  # v_wind is the physicists' speed
    height = re.search(
        r"\b([1-9]\d*)(?: 0+)? m\b(?! s\b)|"
        r"\b(?:[uv]|w[sd]|speed|spd|direction|dir) ([1-9]\d+)\b(?! (?:min|hpa|mb|mbar)\b)",
        text,
    )
    return kind, int(height[1] or height[2]) if height else None


def turbine_name(header: str) -> str:
    """Name the turbine or farm of a column.

    >>> turbine_name("WTG 01 Active Power (kW)"), turbine_name("power_north_mw")
    ('WTG 01', 'north')
    >>> turbine_name("North [MW] phase 2")
    'North phase 2'
    """
    text = _BRACKETS.sub(lambda part: "" if power_unit(part[0]) else part[0], header)
    quantity = r"(?:active ?)?power|active|energy|output|(?:wirk)?leistung|avg|mean|[kmg]wh?"
    text = re.sub(rf"(?i)(?<![^\W_])(?:{quantity})(?![^\W_])", "", text)
    return " ".join(text.split()).strip(" _-.,:") or header


def are_turbines(names: list[str]) -> bool:
    """Tell whether headers differ only in a number or a single letter."""
    patterns = {re.sub(r"\b(?:\d+|[a-z])\b", "#", words(name)) for name in names}
    unnamed = any(re.search(r"^column \d+$| #\d+$|(?i:phase|\bL[123]\b)", name) for name in names)
    return len(names) > 1 and len(patterns) == 1 and not unnamed
