"""A backtest from the command line."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from windframe.contract.errors import UsageError
from windframe.settings.config import compose_config, is_saved_config
from windframe.settings.differences import leaves_method_alone


def backtest(arguments: list[str]) -> int:
    """Run one backtest, and show it."""
    config = config_from(arguments)

    # Imported only now, so that a misspelling is answered at once.
    from windframe.cli.terminal import show_run
    from windframe.engine.api import run_or_reuse
    from windframe.engine.job import Job
    from windframe.storage.files import new_folder, out_path

    label = f"{config['method']}-{config['farm']['name']}"
    folder = new_folder(label) if config["out"] is None else out_path(config["out"])
    overwrite = config["overwrite"]
    job = replace(Job.prepare(config), _method_untouched=leaves_method_alone(arguments, config))
    run, reused = run_or_reuse(job, folder, overwrite, reuse=not overwrite)
    show_run(run, folder)
    if reused:
        print("It was up to date. overwrite=true runs it again.")
    return 0


def config_from(arguments: Sequence[str]) -> dict[str, Any]:
    """Compose a command's overrides, on a run's config.yaml where they name one."""
    saved = None
    overrides = list(arguments)
    if overrides and is_saved_config(overrides[0]):
        saved = Path(overrides.pop(0))
    elif any(each.startswith(("--config-path", "-cp")) for each in overrides):
        parser = argparse.ArgumentParser("windframe", add_help=False, allow_abbrev=False)
        parser.add_argument("--config-path", "-cp")
        parser.add_argument("--config-name", "-cn", default="config")
        flags, overrides = parser.parse_known_args(overrides)
        saved = Path(flags.config_path, flags.config_name).with_suffix(".yaml")
    for override in overrides:
        if override.startswith("-"):
            raise UsageError(
                f"There is no flag {override}, and settings are written as key=value. "
                "`windframe --help` has examples."
            )
        if override.lstrip("+").startswith("hydra"):
            raise UsageError(f"{override} would be ignored. It needs -m; out=DIR sets the folder.")
    return compose_config(overrides, saved)
