"""For plugin authors: `new-plugin`, `check`, and any scikit-learn estimator as a regressor."""

from pathlib import Path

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


@hookimpl
def windframe_regressors() -> References:
    return {"sklearn": "windframe_kit.estimators:make_estimator"}


@hookimpl
def windframe_config_folder() -> Path:
    return Path(__file__).parent / "conf"
