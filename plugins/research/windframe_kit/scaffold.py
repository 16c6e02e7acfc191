"""`windframe new-plugin`: write a plugin project that works as it stands."""

import re
import shutil
from importlib.util import find_spec
from pathlib import Path

import jinja2

from windframe import API_VERSION, UsageError, list_options, notify, registered, unknown_name
from windframe.configs import config_groups, third_party_of
from windframe_kit.kinds import component_kinds, describe_base

# Each kind's base class, and the line that its option gets in `windframe list`.
_KINDS = {
    "regressor": ("Regressor", "Ridge regression on random non-linear features."),
    "features": ("FeatureExtractor", "The last power, and forecast wind."),
    "representation": ("RepresentationLearner", "Principal components."),
    "ensembler": ("Ensembler", "The mean of members fitted on random origins."),
    "optimizer": ("Optimizer", "Random steps from the best point so far."),
    "forecaster": ("Forecaster", "The last power, fading to the farm's mean."),
    "postprocessor": ("Postprocessor", "Takes the mean held-out error off each forecast."),
}
# YAML or Hydra would read these as something other than a name.
_RESERVED = ("true", "false", "null", "none", "yes", "no", "on", "off", "inf", "nan")


def new_plugin(name: str, *, kind: str = "regressor") -> None:
    """Write a plugin project in ./NAME, which names the method and its component too.

    kind=KIND   regressor, features, representation, ensembler, optimizer, forecaster,
                postprocessor, or another plugin's kind, such as market or weather_service.
    """
    if kind not in (kinds := component_kinds()):
        raise unknown_name("kind", kind, kinds)
    package = f"windframe_{name.replace('-', '_')}"
    _check_name(name, kind, package)
    _write(Path(name), _render(name, kind, package))
    for group in ("method", kind) if kind in _KINDS else (kind,):
        if name in list_options(group):
            notify(f"windframe has a {group} {name} too. Once installed, yours takes its place.")
    print(
        f"Wrote {name}/. Its code is in {name}/{package}/{kind}.py. Next:\n"
        f"  pip install -e ./{name}\n"
        f"  windframe check {kind}={name}\n"
        f"  {_first_sweep(name, kind)}"
    )


def _check_name(name: str, kind: str, package: str) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9]*([_-][a-z0-9]+)*", name) or name in _RESERVED:
        raise UsageError(
            f"'{name}' cannot name a plugin. Use lower-case letters, digits and _, as in my_method."
        )
    if third_party_of("method", name) or third_party_of(kind, name) or find_spec(package):
        raise UsageError(f"An installed plugin already uses the name {name}. Pick another.")


def _render(name: str, kind: str, package: str) -> dict[str, str]:
    is_group = kind in config_groups()
    of_a_plugins_kind = kind.title().replace("_", ""), f"A {kind} of its own."
    base, summary = _KINDS.get(kind, of_a_plugins_kind)
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    values = {
        "name": name,
        "kind": kind,
        "package": package,
        "hook": registered("kind", kind).hook,
        "base": None if kind in _KINDS else describe_base(kind),
        "has_method": kind in _KINDS,
        "is_group": is_group,
        "sweep": _first_sweep(name, kind),
        "cls": re.sub("[_-]", "", name.title()) + base,
        "summary": summary,
        "api": API_VERSION,
    }
    sources = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"{package}/__init__.py": "hooks.py",
        f"{package}/{kind}.py": f"components/{kind if kind in _KINDS else 'other'}.py",
        f"{package}/conf/{kind}/{name}.yaml": "option.yaml",
        f"{package}/conf/method/{name}.yaml": "method.yaml",
        f"tests/test_{package}.py": "tests.py",
    }
    if kind not in _KINDS:  # only its own plugin knows which methods take it
        del sources[f"{package}/conf/method/{name}.yaml"]
    if not is_group:
        del sources[f"{package}/conf/{kind}/{name}.yaml"]
    return {
        path: templates.get_template(f"{source}.jinja").render(values)
        for path, source in sources.items()
    }


def _first_sweep(name: str, kind: str) -> str:
    if kind in _KINDS:
        return f"windframe -m +method={','.join(dict.fromkeys([name, 'ridge', 'persistence']))}"
    return f"windframe list {kind}"


def _write(folder: Path, files: dict[str, str]) -> None:
    if folder.exists() or folder.is_symlink():
        raise UsageError(f"./{folder} already exists. Pick another name, or move it away.")
    try:
        for path, text in files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text, encoding="utf-8")
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise UsageError(f"Cannot write ./{folder}: {error.strerror}.") from error
