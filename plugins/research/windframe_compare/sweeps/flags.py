"""Read Hydra's flags, and act on them."""

import argparse
from typing import NoReturn

from windframe import UsageError
from windframe.configs import is_saved_config, overrides_to_compose, own_hydra

_INFO = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")


class _Flags(argparse.ArgumentParser):
    def __init__(self) -> None:
        super().__init__("windframe", add_help=False, allow_abbrev=False)
        action = self.add_mutually_exclusive_group(required=True)
        action.add_argument("--multirun", "-m", action="store_true")
        action.add_argument("--cfg", "-c", choices=("job", "hydra", "all"))
        action.add_argument("--info", "-i", choices=_INFO, nargs="?", const="all")
        action.add_argument("--shell-completion", "-sc", action="store_true")
        self.add_argument("--package", "-p")
        self.add_argument("--resolve", action="store_true")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message[0].upper()}{message[1:]}. `windframe --help` has examples.")


def run_hydra(arguments: list[str]) -> int:
    """Act on Hydra's flags, which may stand anywhere among the overrides."""
    if is_saved_config(arguments[0]) or {"-cp", "--config-path"} & set(arguments):
        raise UsageError("A run's config.yaml reruns one backtest, so it takes no flags.")
    overrides = []
    for word in arguments:
        sets_a_key = "=" in word and not word.startswith("-")
        if sets_a_key or word.startswith("~"):
            overrides.append(word)
    flags = _parse([word for word in arguments if word not in overrides])
    with own_hydra() as hydra:
        if flags.multirun:
            from windframe_compare.sweeps.sweep import sweep

            return sweep(hydra, overrides)
        if flags.shell_completion:
            from windframe_compare.sweeps.completion import complete

            return complete(hydra, overrides)
        overrides = overrides_to_compose(overrides)
        if flags.info:
            hydra.show_info(flags.info, "config", overrides)
        else:
            hydra.show_cfg("config", overrides, flags.cfg, flags.package, flags.resolve)
    return 0


def _parse(words: list[str]) -> argparse.Namespace:
    parser = _Flags()
    # Named first, since argparse would only say that the flag it wanted is missing.
    for word in words:
        if word.startswith("-") and word.partition("=")[0] not in parser._option_string_actions:
            parser.error(f"there is no flag {word}, and settings are written as key=value")
    flags = parser.parse_args(words)
    if (flags.package or flags.resolve) and not flags.cfg:
        parser.error("--package and --resolve go with --cfg")
    return flags
