"""Slips in a plugin's option files that Hydra would pass over, or report obscurely."""

from collections.abc import Mapping

import yaml

from windframe.errors import UsageError, unknown_name
from windframe.registry import COMPONENT_KINDS, registry

_METHOD_KEYS = "defaults", *COMPONENT_KINDS


def check_method_file(method: str) -> None:
    """Refuse a method's file that sets anything but its stages."""
    path, _ = registry().option_files["method", method]
    text = path.read_text(encoding="utf-8")
    if "@package _global_" not in text:
        raise UsageError(f"{path} must start with the line `# @package _global_`.")
    try:
        content = yaml.safe_load(text) or {}
    except yaml.YAMLError as error:
        raise UsageError(f"{path} is not YAML: {' '.join(str(error).split())}") from error
    if not isinstance(content, Mapping):
        raise UsageError(f"{path} must hold keys, such as `defaults:`.")
    defaults = [each for each in content.get("defaults") or () if isinstance(each, Mapping)]
    picked = [str(key).rpartition("/")[2] for each in defaults for key in each]
    for key in {"task", "farm"}.intersection([*content, *picked]):
        raise UsageError(f"{path} sets the {key}, which no method may: all answer one question.")
    for key, value in content.items():
        if key not in _METHOD_KEYS:
            raise UsageError(f"{path}: {unknown_name('key', str(key), _METHOD_KEYS)}")
        if key != "defaults" and not isinstance(value, Mapping):
            raise UsageError(f"{path}: indent the keys of `{key}:`. Options go under `defaults:`.")
