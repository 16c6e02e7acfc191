"""Line new data up with what a model, or a store, already knows."""

from collections.abc import Sequence
from dataclasses import replace

from windframe.contract.errors import UsageError, unknown_name
from windframe.contract.notes import notify
from windframe.data.fleet import Fleet


def conform(
    fleet: Fleet, farms: Sequence[str], context: Sequence[str], unit: str, mend: str
) -> Fleet:
    """Give new data the known farms, in their order. One that is absent gets missing values.

    Args:
        context: Those of `farms` that are not forecast.
        unit: The known unit of power. Empty stands for any.
        mend: What to do about a new farm or another unit, both of which are refused.
    """
    for farm in fleet.farms:
        if farm not in farms:
            raise UsageError(f"{unknown_name('farm', farm, farms)} {mend}")
    if fleet.unit and unit and fleet.unit != unit:
        raise UsageError(
            f"Power was in {unit}, and these data are in {fleet.unit}. Give them in {unit}. {mend}"
        )
    absent = [farm for farm in farms if farm not in fleet.farms and farm not in context]
    if absent:
        notify(f"The data have no rows for {', '.join(absent)}.")
    if fleet.farms != tuple(farms):
        fleet = replace(fleet, context=()).reorder(tuple(farms))
    return replace(fleet, context=tuple(context))
