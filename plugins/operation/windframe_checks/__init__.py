"""What `predict` checks its inputs for."""

from windframe import References, hookimpl

WINDFRAME_API = 2


@hookimpl
def windframe_input_checks() -> References:
    return {
        "output": "windframe_checks.output:OutputCheck",
        "readings": "windframe_checks.readings:ReadingsCheck",
        "weather": "windframe_checks.weather:WeatherCheck",
    }
