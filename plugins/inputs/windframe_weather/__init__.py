"""Weather from a location: the kind `weather_service`, Open-Meteo, and `windframe weather`."""

from windframe import Command, Key, Kind, References, hookimpl

WINDFRAME_API = 2


@hookimpl
def windframe_kinds() -> dict[str, Kind]:
    kind = Kind(
        "windframe_weather_services",
        "services that farm.weather can name",
        base="windframe_weather.service:WeatherService",
        group=False,
    )
    return {"weather_service": kind}


@hookimpl
def windframe_weather_services() -> References:
    return {"open-meteo": "windframe_weather.open_meteo.service:OpenMeteo"}


@hookimpl
def windframe_keys() -> dict[str, Key]:
    return {
        "farm.location": Key(
            "[latitude,longitude], or a mapping of those by farm",
            amend="windframe_weather.locations:with_locations",
        )
    }


@hookimpl
def windframe_commands() -> References:
    function = "windframe_weather.command:weather"
    return {"weather": Command(function, "download weather runs", "farm.location=[LAT,LON]")}
