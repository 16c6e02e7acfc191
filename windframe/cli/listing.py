"""`windframe list` and `windframe --help`. Neither imports a component."""

import shutil
import textwrap
from json import dumps

from windframe.cli.commands import command_line
from windframe.contract.errors import unknown_name
from windframe.plugin.own import windframe_config_folder
from windframe.plugin.registry import registry
from windframe.settings.keys import declared_keys
from windframe.settings.option_files import summary


def show_help() -> int:
    """Print each command's line, and the methods, farms and tasks."""
    examples = (windframe_config_folder() / "help.txt").read_text(encoding="utf-8").splitlines()
    lines = dict(line.split(" | ") for line in examples)
    for name in registry().names("command"):
        if " " not in name:  # a family, such as `live`, has one line
            usage, text = command_line(name)
            lines[usage] = text
    width = max(map(len, lines))
    print("windframe: wind power forecasts, and fair comparisons of the methods that make them.\n")
    for usage, text in lines.items():
        print(f"  windframe {usage:<{width}}  {text}")
    print(
        "\nKeys: out=DIR, overwrite=true, seed=0, device=auto. Each command has its own --help.\n"
    )
    columns = min(shutil.get_terminal_size().columns, 100)
    for group in ("method", "farm", "task"):
        options = ", ".join(registry().options(group))
        print(textwrap.fill(f"{group:<8}{options}", columns, subsequent_indent=" " * 8))
    rest = f"{'others':<8}{', '.join(registry().groups[3:])}"
    print(textwrap.fill(rest, columns, subsequent_indent=" " * 8))
    return 0


def list_options(*groups: str, json: bool = False) -> None:
    """Show each config group's options, plugins' included.

    `list keys` shows the keys that plugins add, and `list scores` the scores.
    """
    lines_by_group = {group: _lines(group) for group in groups or registry().groups}
    if json:
        print(dumps({group: list(options) for group, options in lines_by_group.items()}, indent=2))
        return
    for group, options in lines_by_group.items():
        print(group)
        width = max(20, *map(len, options), 0)
        for option, text in options.items():
            print(f"  {option:<{width}} {text}".rstrip())


def _lines(group: str) -> dict[str, str]:
    if group == "keys":
        return {name: key.help for name, key in declared_keys().items()}
    kind = "score" if group == "scores" else group
    if kind not in (*registry().groups, *registry().kinds):
        raise unknown_name("group", group, [*registry().groups, "keys", "scores"])
    return {option: summary(kind, option) for option in registry().options(kind)}
