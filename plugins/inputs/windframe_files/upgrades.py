"""Lift the keys of `farm=file` in what an older release stored."""

from typing import Any


def upgrade(config: dict[str, Any], kind: str, version: int) -> dict[str, Any]:
    """Lift a model's keys. A backtest that is run again must not keep the leak of availability."""
    if kind != "model" or config["farm"].get("source") != "file":
        return config
    config = config | {"farm": config["farm"] | {"in_operation": True}}
    if version > 1:
        return config
    farm = config["farm"] | {"availability_planned": True}
    # These copies of the farm's zone would hide a later farm.timezone.
    for key in ("power_timezone", "availability_timezone"):
        if farm.get(key) == (farm.get("timezone") or "UTC"):
            del farm[key]
    return config | {"farm": farm}
