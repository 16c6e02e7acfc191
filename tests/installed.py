"""Plugins that look installed to any process whose path holds their folder."""

import importlib
import os
import textwrap
import tomllib

import pytest

from windframe.plugin.registry import registry

# A regressor that can be told to go wrong in each way that a sweep must survive.
MOODY = """
    import os, signal
    import numpy as np
    from windframe import Regressor, hookimpl, notify

    class Moody(Regressor):
        def __init__(self, mood="calm", seed=0):
            self.mood = mood
            self.seed = seed

        def fit(self, table, target):
            notify("Moody was fitted.")
            notify(f"Threads: {os.environ.get('OMP_NUM_THREADS')}")
            if self.mood == "raises":
                raise ZeroDivisionError("no wind")
            if self.mood == os.environ.get("FATAL_MOOD"):
                os.kill(os.getpid(), signal.SIGKILL)
            self.level_ = float(target.mean() + np.random.default_rng(self.seed).normal(0, 0.01))
            return self

        def predict(self, table):
            return np.full(len(table), self.level_)

    @hookimpl
    def windframe_regressors():
        return {"moody": Moody}
"""


def install(folder, name, source, version="1.2.3"):
    """Write a one-module plugin, with the metadata that pip would write."""
    module = f"windframe_{name}"
    (folder / f"{module}.py").write_text(textwrap.dedent(source))
    _declare(folder, module, version, {name: module})


def install_project(folder, project):
    """Do for a project what `pip install -e` would."""
    settings = tomllib.loads((project / "pyproject.toml").read_text())["project"]
    entry_points = settings["entry-points"]["windframe"]
    (package,) = entry_points.values()
    (folder / package).symlink_to(project.absolute() / package)
    _declare(folder, package, settings["version"], entry_points)


def uninstall(folder):
    """Remove every plugin in the folder."""
    for info in folder.glob("*.dist-info"):
        (info / "entry_points.txt").unlink()
    registry.cache_clear()


def _declare(folder, project, version, entry_points):
    info = folder / f"{project}-{version}.dist-info"
    info.mkdir(exist_ok=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project}\nVersion: {version}\n")
    lines = [f"{name} = {module}" for name, module in entry_points.items()]
    (info / "entry_points.txt").write_text("\n".join(["[windframe]", *lines]))
    importlib.invalidate_caches()
    registry.cache_clear()


def lacking(what):
    """Skip a test for want of a program, except where all must run."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def run_within(environment, function, *arguments):
    """Be a process that a fork server starts, which has the environment of an earlier time."""
    os.environ.update(environment)
    raise SystemExit(function(*arguments))
