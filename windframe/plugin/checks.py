"""Look a plugin over before it is registered: for slips, and for the code that it runs."""

import difflib
import inspect
import re
from collections.abc import Collection
from importlib.util import find_spec
from pathlib import Path
from types import CodeType

from windframe.plugin.declarations import Key, Kind

RESERVED_KEYS = "method", "farm", "task", "budget", "seed", "out", "overwrite", "device", "format"
# metrics.json holds these already, so no score can take their names.
_METRICS = re.compile(
    r"n?rmse|n?mae|sde|bias|mape|pearson|skill|pinball|crps|coverage(_nominal)?|sharpness|ramps|"
    r"reliability|rows_\w+|by_(farm|lead|group|fold)|persistence|unflagged|total|in_sample|unit|"
    r"simulated|causal"
)


def check_hooks(hooks: object, known: Collection[str]) -> None:
    """Refuse a hook that is misspelt or lacks its mark. pluggy would ignore the second."""
    for name in dir(hooks):
        if name.startswith("windframe_") and inspect.isroutine(hook := getattr(hooks, name)):
            options = getattr(hook, "windframe_impl", {})
            if (options.get("specname") or name) not in known and not options.get("optionalhook"):
                (nearest,) = difflib.get_close_matches(name, known, n=1, cutoff=0)
                raise ImportError(f"there is no hook {name}. The nearest is {nearest}")
            if not options:
                raise ImportError(f"{name} needs @hookimpl above it")


def check_entry(kind: str, name: str, thing: object, taken: Collection[str]) -> None:
    """Refuse a declaration that is malformed, or that would hide a name in `taken`."""
    if kind == "kind" and not (isinstance(thing, Kind) and thing.hook.startswith("windframe_")):
        raise ImportError(f"its kind {name} must be a windframe.Kind, with a windframe_… hook")
    if kind == "key" and not (
        isinstance(thing, Key) and re.fullmatch(r"(farm\.|task\.)?\w+", name)
    ):
        raise ImportError(f"its key {name} must be a windframe.Key: farm.NAME, task.NAME or NAME")
    if (kind == "score" and _METRICS.fullmatch(name)) or (
        kind in ("kind", "key") and name in (*RESERVED_KEYS, *taken)
    ):
        raise ImportError(f"the name of its {kind}, {name}, is windframe's own")


def check_config_folder(folder: Path, groups: Collection[str]) -> None:
    """Refuse options that Hydra would never find."""
    if not folder.is_dir():
        raise ImportError(f"its config folder {folder} does not exist")
    if misnamed := sorted(folder.glob("*/*.yml")):
        raise ImportError(f"{misnamed[0]} must end in .yaml")
    for path in folder.glob("*/*.yaml"):
        # Other folders may hold parts that the options include.
        for group in difflib.get_close_matches(path.parent.name, groups, n=1, cutoff=0.8):
            if path.parent.name not in groups:
                raise ImportError(f"{path.parent} must be named after its group, {group}")


def code_of(hooks: object) -> tuple[Path, ...]:
    """Find a plugin's package or module, and those in its `WINDFRAME_LIBRARIES`."""
    spec = getattr(hooks, "__spec__", None)  # a script or a notebook has none
    names = [spec.name.partition(".")[0]] if spec else []
    specs = [find_spec(name) for name in (*names, *getattr(hooks, "WINDFRAME_LIBRARIES", ()))]
    files = [Path(spec.origin) for spec in specs if spec and spec.origin]
    return tuple(file.parent if file.name == "__init__.py" else file for file in files)


def bytecode_of(thing: object) -> str:
    """Spell out what a class or a function does itself, so that an edit to it shows."""
    if isinstance(thing, type):
        return "".join(
            bytecode_of(each) for each in vars(thing).values() if inspect.isfunction(each)
        )
    if inspect.isfunction(thing):
        return bytecode_of(thing.__code__) + repr(thing.__defaults__)
    if isinstance(thing, CodeType):
        return repr([thing.co_code, thing.co_names, *map(bytecode_of, thing.co_consts)])
    return repr(thing)
