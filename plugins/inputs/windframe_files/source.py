"""The source of `farm=file`. docs/file-reading.md describes each key."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeAlias

from windframe import FilePath, Fleet
from windframe_files.inputs import read_inputs
from windframe_files.tables.dialect import Mark, Names, Order, SpeedUnit

Files: TypeAlias = Annotated[Any, FilePath()]
Values: TypeAlias = Literal["instant", "mean"] | None


def read_files(
    power: Files = None,
    weather: Files = None,
    availability: Files = None,
    capacity: Files = None,
    unit: str | None = None,
    timezone: str | None = None,
    stamp: Literal["start", "end"] | None = None,
    step: str | None = None,
    power_delay: str | int = 0,
    weather_delay: str | int | Mapping[str, Any] | None = None,
    known_ahead: Names = None,
    combine: Literal["separate", "sum"] | None = None,
    context: Names = None,
    farms: Names = None,
    label: str | None = None,
    screen: bool = True,
    missing_marks: Names | float = None,
    duplicates: Literal["first", "last", "mean", "drop"] | None = None,
    columns: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Mark = None,
    date_order: Order = None,
    year_shift: int = 0,
    power_timezone: str | None = None,
    speed_unit: SpeedUnit = None,
    weather_columns: Mapping[str, Any] | None = None,
    weather_sheet: str | Mapping[str, str] | None = None,
    weather_encoding: str | Mapping[str, str] | None = None,
    weather_decimal: Mark | Mapping[str, Mark] = None,
    weather_date_order: Order | Mapping[str, Order] = None,
    weather_year_shift: int | Mapping[str, int] = 0,
    weather_timezone: str | Mapping[str, str] | None = None,
    weather_speed_unit: SpeedUnit | Mapping[str, SpeedUnit] = None,
    availability_columns: Mapping[str, Any] | None = None,
    availability_sheet: str | None = None,
    availability_encoding: str | None = None,
    availability_decimal: Mark = None,
    availability_date_order: Order = None,
    availability_timezone: str | None = None,
    availability_units: Names | Mapping[str, Any] = None,
    availability_planned: bool | None = None,
    rows: Mapping[str, Any] | None = None,
    weather_rows: Mapping[str, Any] | None = None,
    availability_rows: Mapping[str, Any] | None = None,
    query: str | None = None,
    weather_query: str | Mapping[str, str] | None = None,
    availability_query: str | None = None,
    year: int | None = None,
    first_day: str | None = None,
    location: Any = None,
    weather_model: Names | Mapping[str, Any] = None,
    weather_values: Values | Mapping[str, Values] = None,
    in_operation: bool = False,
    weather_lead: str | int | Mapping[str, Any] | None = None,
    availability_notice: str | int | None = None,
    sign: Literal["positive", "negative"] | None = None,
    covariates: Names = None,
    weather_covariates: Names = None,
    target: Literal["power", "speed"] = "power",
    turbine_ratios: Mapping[str, Any] | None = None,
    result_unit: Literal["W", "kW", "MW", "GW"] | None = None,
    weather_by_farm: bool | Mapping[str, bool] | None = None,
    pool: str | list[str | int] | None = None,
) -> Fleet:
    """Read a fleet from files, databases or DataFrames."""
    return read_inputs(dict(locals())).fleet


def read_farm(power: Any, weather: Any = None, **settings: Any) -> Fleet:
    """Read your own farm, or several, from files or DataFrames.

    Columns, units and the step are recognised where they can be. docs/file-reading.md describes
    what is read, and every key.

    Args:
        power: The measured power: a path, a glob, a list of paths, or a DataFrame.
        weather: Weather forecasts, in the same forms, or the name of a weather service.
        **settings: The farm's other keys without `farm.`, such as `capacity` and `timezone`.

    Returns:
        The data, to pass as `farm` to `backtest` or `fit`.

    Examples:
        ```python
        farm = windframe.read_farm("scada.csv", capacity="50MW")
        run = windframe.backtest(method="ridge", farm=farm)
        ```
    """
    from windframe import load_farm  # it brings Hydra, which `predict` does without

    return load_farm("file", power=power, weather=weather, **settings)
