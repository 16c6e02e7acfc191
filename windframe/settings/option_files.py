"""What option files say of themselves, and slips in them that Hydra would pass over."""

import re
from collections.abc import Collection, Mapping

import yaml

from windframe.contract.errors import UsageError, unknown_name
from windframe.plugin.registry import registry


def check_method_file(method: str) -> None:
    """Refuse a method's file that sets anything but its components."""
    file = registry().option_files["method", method]
    path = file.path
    text = file.text()
    allowed = ("defaults", *registry().component_groups)
    if "@package _global_" not in text:
        raise UsageError(f"{path} must start with the line `# @package _global_`.")
    try:
        content = yaml.safe_load(text) or {}
    except yaml.YAMLError as error:
        raise UsageError(f"{path} is not YAML: {' '.join(str(error).split())}") from error
    if not isinstance(content, Mapping):
        raise UsageError(f"{path} must hold keys, such as `defaults:`.")
    groups = set(content)
    for default in content.get("defaults") or ():
        if isinstance(default, Mapping):
            groups.update(str(key).rpartition("/")[2] for key in default)
    for key in ("task", "farm"):
        if key in groups:
            raise UsageError(
                f"{path} sets the {key}, which no method may: all answer one question."
            )
    for key, value in content.items():
        if key not in allowed:
            raise UsageError(f"{path}: {unknown_name('key', str(key), allowed)}")
        if key != "defaults" and not isinstance(value, Mapping):
            raise UsageError(f"{path}: indent the keys of `{key}:`. Options go under `defaults:`.")


def implied_farm(keys: Collection[str]) -> list[str]:
    """Pick the farm whose file has a line such as `# @implied_by farm.power`, for one of `keys`."""
    for (group, name), file in registry().option_files.items():
        line = group == "farm" and re.search(r"^# @implied_by (\S+)", file.text(), re.MULTILINE)
        if line and set(line[1].split(",")).intersection(keys):
            return [f"farm={name}"]
    return []


def summary(group: str, option: str) -> str:
    """Give an option's line in `windframe list`: the first comment of its file."""
    file = registry().option_files.get((group, option))
    entry = registry().entries.get((group, option))
    if plugin := registry().replaced.get((group, option)):
        return f"From the plugin {plugin.name}, in place of windframe's own."
    if file is None:
        return f"From the plugin {entry.plugin.name}." if entry else "Does without one."
    for line in file.text().splitlines():
        if re.match("# [^@]", line):
            return line.removeprefix("# ")
    return ""
