"""The user's own files: `farm=file`, and the commands `inspect`, `sample` and `score`."""

from pathlib import Path

from windframe import References, hookimpl


@hookimpl
def windframe_sources() -> References:
    return {"file": "windframe_files.source:read_files"}


@hookimpl
def windframe_commands() -> References:
    return {
        "inspect": "windframe_files.inspection:inspect",
        "sample": "windframe_files.sample:sample",
        "score": "windframe_files.score_command:score",
    }


@hookimpl
def windframe_config_folder() -> Path:
    return Path(__file__).parent / "conf"
