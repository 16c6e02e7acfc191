"""What `predict` checks its inputs for."""

from windframe import References, hookimpl

WINDFRAME_API = 2


@hookimpl
def windframe_input_checks() -> References:
    return {
        "output": "windframe_input_checks.output:OutputCheck",
        "readings": "windframe_input_checks.readings:ReadingsCheck",
        "weather": "windframe_input_checks.weather:WeatherCheck",
    }
