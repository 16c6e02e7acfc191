"""Each launcher runs a third party's plugin, and must give the serial forecasts."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hydra.core.config_store import ConfigStore
from joblib import cpu_count
from joblib.externals.loky import get_reusable_executor

import windframe
from installed import MOODY, install
from simulated import SMALL

SWEEP = ("-m", *SMALL, "method=ridge", "regressor=moody,ridge", "seed=3")
# A new network namespace has only loopback, so Ray cannot reach what it looks for outside.
ISOLATED = ("unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && "$@"', "sh")


def runs_in(folder):
    return [windframe.load_run(path.parent) for path in sorted(Path(folder).glob("*/run.json"))]


@pytest.fixture
def serial(cli, site):
    install(site, "moody", MOODY)
    assert cli(*SWEEP, "out=serial").code == 0
    return runs_in("serial")


def assert_same_forecasts(folder, serial):
    for ours, theirs in zip(runs_in(folder), serial, strict=True):
        pd.testing.assert_frame_equal(ours.forecasts, theirs.forecasts, rtol=1e-4, atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("launcher", "package"),
    [("joblib", "hydra_joblib_launcher"), ("submitit_local", "hydra_submitit_launcher")],
)
def test_local_workers_match_serial_and_share_the_cores(
    cli, serial, monkeypatch, launcher, package
):
    pytest.importorskip(f"hydra_plugins.{package}")
    for name in [name for name in os.environ if name.endswith("_THREADS")]:
        monkeypatch.delenv(name)

    result = cli(*SWEEP, f"hydra/launcher={launcher}", "out=launched")
    get_reusable_executor().shutdown()

    assert result.code == 0
    assert_same_forecasts("launched", serial)
    assert f"Threads: {max(1, cpu_count() // 2)}" in runs_in("launched")[0].info["notes"]
    assert "OMP_NUM_THREADS" not in os.environ


@pytest.mark.slow
def test_a_worker_that_dies_stops_no_later_job(cli, site, monkeypatch):
    pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
    install(site, "moody", MOODY)
    monkeypatch.setenv("FATAL_MOOD", "fatal")
    # Each of the two workers meets a fatal job before the calm one can start.
    jobs = ("method=ridge", "regressor=moody", "regressor.mood=fatal,fatal,calm")

    result = cli("-m", *SMALL, *jobs, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "out=s")
    get_reusable_executor().shutdown()

    assert result.code == 1
    assert "failed: regressor.mood=fatal: Its worker died" in result.err
    assert "not started" not in result.out
    assert "The launcher stopped" not in result.err


@pytest.mark.ray
def test_ray_matches_serial(serial):
    pytest.importorskip("hydra_plugins.hydra_ray_launcher")
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"]).returncode:
        pytest.skip("Ray contacts outside addresses, and no network namespace can be made here.")
    ray = [f"+hydra.launcher.ray.init.{key}" for key in ("num_cpus=1", "include_dashboard=false")]
    command = [sys.executable, "-m", "windframe", *SWEEP, "hydra/launcher=ray", *ray, "out=ray"]

    with tempfile.TemporaryDirectory(dir="/tmp") as home:  # short, as its sockets' paths must be
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")  # or Ray asks which cloud this is
        quiet = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0"}
        inherited = {key: value for key, value in os.environ.items() if key[:4] != "RAY_"}
        environment = inherited | quiet | {"HOME": home, "RAY_TMPDIR": home}
        subprocess.run([*ISOLATED, *command], env=environment, check=True, timeout=600)

    assert_same_forecasts("ray", serial)


def test_a_missing_launcher_names_its_extra(cli, monkeypatch):
    cli("--cfg", "job")  # lets Hydra find its plugins
    launchers = ConfigStore.instance().repo["hydra"]["launcher"]
    monkeypatch.delitem(launchers, "submitit_slurm.yaml", raising=False)

    result = cli("-m", "hydra/launcher=submitit_slurm")

    assert result.code == 2
    assert "[submitit]" in result.err
