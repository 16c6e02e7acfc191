"""For plugin authors: `new-plugin` starts a plugin, and `check` tests it."""

from windframe import Command, References, hookimpl

WINDFRAME_API = 2


@hookimpl
def windframe_commands() -> References:
    return {
        "check": Command(
            "windframe_kit.check_command:check",
            "test that a plugin keeps the contract",
            "GROUP=NAME",
        ),
        "new-plugin": Command(
            "windframe_kit.scaffold:new_plugin", "a working plugin project in ./NAME", "NAME"
        ),
    }
