"""A backtest from the command line."""

import argparse
from pathlib import Path

from windframe.cli.hydra_app import run_hydra, wants_hydra
from windframe.errors import UsageError
from windframe.settings.config import compose_config


def backtest(arguments: list[str]) -> int:
    """Run one backtest, or hand a sweep and Hydra's own flags to Hydra."""
    saved, overrides = split_saved_config(arguments)
    if wants_hydra(overrides):
        if saved:
            raise UsageError("A run's config.yaml reruns one backtest, so it takes no flags.")
        return run_hydra(overrides)
    for override in overrides:
        if override.lstrip("+").startswith("hydra"):
            raise UsageError(f"{override} would be ignored. It needs -m; out=DIR sets the folder.")
    config = compose_config(overrides, saved)

    # Imported only now, so that a misspelling is answered at once.
    from windframe.backtesting import run_backtest
    from windframe.job import Job
    from windframe.run import check_folder
    from windframe.storage.files import new_folder
    from windframe.terminal import show_run

    job = Job.prepare(config)
    label = f"{config['method']}-{config['farm']['name']}"
    folder = new_folder(label) if config["out"] is None else Path(str(config["out"]))
    check_folder(folder, job.key(), config["overwrite"])
    run = run_backtest(job)
    run.save(folder, config["overwrite"])
    show_run(run, folder)
    return 0


def split_saved_config(arguments: list[str]) -> tuple[Path | None, list[str]]:
    """Split off a run's config.yaml, named first or by Hydra's two flags."""
    if arguments and "=" not in arguments[0] and arguments[0].endswith((".yaml", ".yml")):
        return Path(arguments[0]), arguments[1:]
    parser = argparse.ArgumentParser("windframe", add_help=False, allow_abbrev=False)
    parser.add_argument("--config-path", "-cp")
    parser.add_argument("--config-name", "-cn", default="config")
    if not any(argument.startswith(("--config-path", "-cp")) for argument in arguments):
        return None, arguments
    flags, rest = parser.parse_known_args(arguments)
    return Path(flags.config_path, flags.config_name).with_suffix(".yaml"), rest
