"""`windframe new-plugin`: write a plugin project that works as it stands."""

import argparse
import re
import shutil
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

import jinja2

from windframe import API_VERSION, UsageError, list_options

# Each kind's hook, its base class, and the line that its option gets in `windframe list`.
_KINDS = {
    "regressor": ("regressors", "Regressor", "Ridge regression on random non-linear features."),
    "features": ("feature_extractors", "FeatureExtractor", "The last power, and forecast wind."),
    "representation": ("representation_learners", "RepresentationLearner", "Principal components."),
    "ensembler": ("ensemblers", "Ensembler", "The mean of members fitted on random origins."),
    "optimizer": ("optimizers", "Optimizer", "Random steps from the best point so far."),
    "forecaster": ("forecasters", "Forecaster", "The last power, fading to the farm's mean."),
}
# YAML or Hydra would read these as something other than a name.
_RESERVED = ("true", "false", "null", "none", "yes", "no", "on", "off", "inf", "nan")


class _Arguments(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. Write it as `windframe new-plugin NAME --kind regressor`.")


def new_plugin(arguments: list[str]) -> int:
    """Write the project in ./NAME, and say what to do next."""
    parser = _Arguments("windframe new-plugin", description="Write a plugin project in ./NAME.")
    parser.add_argument("name", metavar="NAME", help="names the method and its component too")
    parser.add_argument("--kind", choices=_KINDS, default="regressor", help="default: regressor")
    if {"-h", "--help"}.intersection(arguments):
        parser.print_help()
        return 0
    chosen = parser.parse_args([re.sub("^kind=", "--kind=", each) for each in arguments])
    name, kind, package = chosen.name, chosen.kind, f"windframe_{chosen.name.replace('-', '_')}"
    _check_name(name, kind, package)
    _write(Path(name), _render(name, kind, package))
    print(
        f"Wrote {name}/. Its code is in {name}/{package}/{kind}.py. Next:\n"
        f"  pip install -e ./{name}\n"
        f"  windframe check {kind}={name}\n"
        f"  windframe -m +method={name},ridge,persistence"
    )
    return 0


def _check_name(name: str, kind: str, package: str) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9]*([_-][a-z0-9]+)*", name) or name in _RESERVED:
        raise UsageError(
            f"'{name}' cannot name a plugin. Use lower-case letters, digits and _, as in my_method."
        )
    if name in (*list_options("method"), *list_options(kind)) or find_spec(package):
        raise UsageError(f"An installed plugin already uses the name {name}. Pick another.")


def _render(name: str, kind: str, package: str) -> dict[str, str]:
    hook, base, summary = _KINDS[kind]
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
        "hook": f"windframe_{hook}",
        "cls": re.sub("[_-]", "", name.title()) + base,
        "summary": summary,
        "api": API_VERSION,
        "version": metadata.version("windframe"),
    }
    sources = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"{package}/__init__.py": "hooks.py",
        f"{package}/{kind}.py": f"components/{kind}.py",
        f"{package}/conf/{kind}/{name}.yaml": "option.yaml",
        f"{package}/conf/method/{name}.yaml": "method.yaml",
        f"tests/test_{package}.py": "tests.py",
    }
    return {
        path: templates.get_template(f"{source}.jinja").render(values)
        for path, source in sources.items()
    }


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
