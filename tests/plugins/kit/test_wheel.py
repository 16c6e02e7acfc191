"""A plugin author's whole path, in a new venv that has windframe only as the built wheel."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pandas as pd
import pytest

from simulated import SMALL

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[3]
KINDS = ("regressor", "features", "representation", "ensembler", "optimizer", "forecaster")
OFFLINE = ("--no-index", "--no-build-isolation", "--quiet")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("author")


@pytest.fixture(scope="module")
def run(home):
    """Run a program of the new venv, which borrows the other packages of this one."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}

    def call(*command, code=0):
        done = subprocess.run(command, cwd=home, env=environment, capture_output=True, text=True)
        assert done.returncode == code, done.stdout + done.stderr
        return done.stdout + done.stderr

    def in_venv(program, *arguments, code=0):
        return call(home / "venv/bin" / program, *arguments, code=code)

    pip = (sys.executable, "-m", "pip")
    call(*pip, "wheel", *OFFLINE, "--no-deps", ROOT)
    call(sys.executable, "-m", "venv", "--without-pip", "venv")
    call(*pip, "--python", "venv/bin/python", "install", *OFFLINE, "--no-deps", *home.glob("*.whl"))
    # Python reads no .pth file in a folder that one names, so the checkout stays out of sight.
    (packages,) = home.glob("venv/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = "import sys, windframe, windframe_kit as k; print(windframe, k, sys.path)"
    seen = in_venv("python", "-c", where)
    assert seen.count(f"{packages}/windframe") == 2
    assert f"'{ROOT}'" not in seen
    return in_venv


@pytest.fixture(scope="module")
def plugins(run):
    for kind in KINDS:
        run("windframe", "new-plugin", f"my_{kind}", "--kind", kind)
    run("python", "-m", "pip", "install", *OFFLINE, *(f"-e./my_{kind}" for kind in KINDS))


@pytest.mark.parametrize("kind", KINDS)
def test_from_a_new_plugin_to_its_model_and_back(home, run, plugins, kind):
    name = f"my_{kind}"

    assert "2 passed" in run("python", "-m", "pytest", name)
    assert "failed" not in run("windframe", "check", f"{kind}={name}")
    assert name in run("windframe", f"+method={name}", *SMALL)
    sweep = ("-m", f"+method={name},ridge", "hydra/launcher=joblib", *SMALL)
    run("windframe", *sweep, f"out={kind}_sweep")
    assert {name, "ridge"} <= set(pd.read_csv(home / f"{kind}_sweep/leaderboard.csv")["method"])
    run("windframe", "fit", f"+method={name}", *SMALL, f"out={kind}.wf")
    run("windframe", "predict", f"{kind}.wf", f"out={kind}.csv")
    assert pd.read_csv(home / f"{kind}.csv")["forecast"].between(0, 50).sum() == 24

    run("python", "-m", "pip", "uninstall", "--yes", f"windframe_{name}")
    error = run("windframe", "predict", f"{kind}.wf", code=2)
    assert f"the plugin '{name}' 0.1.0, which is not installed" in error
