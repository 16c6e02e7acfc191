"""The words that tell wind power from the other quantities in a table, in the usual languages."""

import re

from windframe_files.tables.vocabulary import any_of, power_unit, variable, words

POWER = any_of(
    "p|pwr|pow|wp|patv|pac|pavg|output|generation|generated|gen|production|produced|prod|"
    "electricity|energy|yield|targetvar|potencia|potenza|puissance|produccion|producao|produzione|"
    "productie|generacion|geracao|generacja|energia|energie|vermogen|effekt|teho|moc|guc|uretim",
    "power|leistung|erzeugung|einspeisung|ertrag|produktion|produksjon|功率|出力|发电|発電|"
    "발전|мощность|выработка",
)
NOT_OUTPUT = any_of(
    "theoretical|forecasts?|forecasted|fcst|pred|prepower|predicted|prediction|expected|scheduled?|"
    "basepoint|setpoint|set point|reference|potential|possible|avail(?:able|ability)?|capacity|"
    r"rated|nominal|installed|curve|reactive|apparent|factor|k?var?h?|mvar?h?|(?<!\d )min|minimum|"
    "max|maximum|sd|sigma|variance|deviation|limit|curtailed|curtailment|lost|loss|losses|budget|"
    r"consumption|import|load|demand|price|interchange|solar|pv|hydro|thermal|nuclear|gas|coal|"
    r"previs\w+|previst[ao]|pronostico|programad[ao]|day ahead|p [19]0|intraday|tahmini?|"
    "density|w m 2|"
    "[hk]pa|m?bar|index",
    r"std(?:d?e?v)?\b|blind|schein|prognos|prognoz|voorspel|ennuste|sollwert|verfugbar|理论|预测|"
    "无功|予測|想定|制御|抑制|прогноз",
)
OTHER_QUANTITY = any_of(
    "humidity|rh|precipitation|rain|snow|snowfall|cloud|radiation|irradiance|flux|gusts?|height|"
    "latitude|longitude|lat|lon|elevation|weather|dew|angle|pitch|rpm|rotor|generator|voltage|"
    "volts|current|frequency|status|state|flag|quality|yaw|nacelle|member|year|month|day|hour|"
    "minute|roughness|turbulence|shear|sector|chill|visibility|temp|temperature|pressure",
    "湿度",
)
OTHER_SOURCE = any_of(
    r"coal|lignite|gas|gaz|ccgt|nuclear|nucleaire|nucleare|solar|solaire|solare|pv|foto\w*|"
    r"hydro|hydraulique|hidr\w+|idr\w+|biomass[ae]?|geothermal|thermal|termic[ao]|fossil|charbon|"
    r"fioul|carbon|carbone|carbune|carvao|gunes|linyit|komur|barajli|jeotermal|zon|kolen|aurinko",
    r"kohle|erdgas|kernenergie|wasserkraft|photovolt|solcell|solkraft|vann?kraft|vattenkraft|"
    "karnkraft|vesivoima|ydinvoima|原子力|火力|水力|太陽光|火电|水电|核电|光伏|태양광|원자력",
)
GRID = any_of(
    r"demand[ae]?|load|consum\w*|consommation|e[cx]c?hanges?|interchange|intercambios?|imports?|"
    r"sold|saldo|flow|interconnector|verbrauch|forbru[gk]|udveksling|tuketim|kulutus",
    "需要|連系線|负荷",
)
TOTAL = any_of("total[et]?|gesamt|toplam|sum|summe", "合計|总")
WIND = any_of(
    r"(?:o(?:n|ff)shore|hav|land)?[wv]ind(?!ow|ing)\w*|eol\w*|ruzgar|wiatr\w*|v[ji]?etr\w*|vitr|"
    r"tuul\w*|szel\w*|vej[ao]|viento|vento?|angin",
    "风|風|풍력|ветр|ветер|вітр|вятър|αιολικ",
)
MEASURED = any_of(
    "values?|actuals?|measured|observed|metered|real|ist|wert|valeur|valor|quantity|amount|target|"
    "y|net|active|avg|mean|export|exported|turbine|wtg|farm|park",
    "^measured",
)
"""Says that a column is the reading itself, but not of what."""
_OTHER_UNIT = re.compile(
    r"[(\[] ?(?:° ?[CF]?|deg ?C?|k?[AV]|Hz|rpm|U/min|1/min|k?Nm|mm|h|s) ?[)\]]"
)


def is_wind(header: str) -> bool:
    """Tell whether a header speaks of wind, and of no weather or forecast.

    >>> is_wind("Vindmøller"), is_wind("Wind"), is_wind("Wind speed"), is_wind("Wind share (%)")
    (True, True, False, False)
    """
    text = words(header)
    other = is_weather(header) or NOT_OUTPUT.search(text) or OTHER_QUANTITY.search(text)
    return bool(WIND.search(text)) and not other and not re.search("%|percent|share", text)


def has_other_unit(header: str) -> bool:
    """Tell whether a header's unit rules a power out. `Power (A)` may be that of turbine A.

    >>> has_other_unit("Gen1 (°C)"), has_other_unit("Strom [A]"), has_other_unit("Power (A)")
    (True, True, False)
    """
    if power_unit(header) or re.search("power|leistung|output|wtg|turbine", words(header)):
        return False
    return bool(_OTHER_UNIT.search(header))


def is_weather(header: str) -> bool:
    """A plain `wind` may be a power too."""
    return bool(variable(header)) and words(header) != "wind"


def is_other_source(header: str) -> bool:
    """Tell whether a header names another fuel's generation."""
    text = words(header)
    return bool(OTHER_SOURCE.search(text)) and not OTHER_QUANTITY.search(text)


def says_power(header: str) -> bool:
    """Tell whether a header has a word for power, or a unit with nothing else to describe."""
    rest = re.sub(r"\b[kmg]?wh?\b", "", MEASURED.sub("", words(header))).strip()
    return bool(POWER.search(words(header)) or (power_unit(header) and not rest))
