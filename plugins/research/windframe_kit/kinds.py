"""The kinds that `new-plugin` and `check` take, whichever plugin declared them."""

import inspect
import pkgutil
from typing import Any

import windframe
from windframe import list_options, registered


def component_kinds() -> list[str]:
    """List the kinds that have a base class. A part is left out: only a component holds one."""
    kinds = (kind for kind in list_options("kind") if kind != "part")
    return [kind for kind in kinds if registered("kind", kind).base is not None]


def describe_base(kind: str) -> dict[str, Any]:
    """Give a base class's `name`, the `module` to import it from, and the `methods` to write."""
    base = registered("kind", kind).base
    base = pkgutil.resolve_name(base) if isinstance(base, str) else base
    is_public = getattr(windframe, base.__name__, None) is base
    abstract = sorted(getattr(base, "__abstractmethods__", ()))
    methods = {name: getattr(base, name) for name in abstract}
    return {
        "name": base.__name__,
        "module": "windframe" if is_public else base.__module__,
        "methods": [
            (name, ", ".join(inspect.signature(method).parameters), inspect.getdoc(method) or "")
            for name, method in methods.items()
            if callable(method)
        ],
    }
