"""`farm.groups` and `farm.export_limit`: sums of farms, and caps on what they may feed in."""

from windframe import Key, References, hookimpl

WINDFRAME_API = 2


@hookimpl
def windframe_keys() -> dict[str, Key]:
    return {
        "farm.groups": Key("sums of farms, like {north:[wf1,wf2]}", postprocessor="groups"),
        "farm.export_limit": Key(
            "a cap on a farm or a group: 30MW, {north:60MW} or a file",
            postprocessor=("export_limit", "group_limit"),
            amend="windframe_groups.readings:mark_limited_readings",
        ),
        "farm.export_limit_notice": Key(
            "how far ahead the limits in a file were known, like 2d",
            postprocessor=("export_limit", "group_limit"),
        ),
    }


@hookimpl
def windframe_postprocessors() -> References:
    return {
        "export_limit": "windframe_groups.capping:ExportLimit",
        "group_limit": "windframe_groups.capping:GroupLimit",
        "groups": "windframe_groups.groups:Groups",
    }
