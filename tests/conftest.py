import contextlib
import gc
import os
import sys
from dataclasses import dataclass

import pytest

# Tests run side by side, and threads that wait by spinning would slow them all.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ["WINDFRAME_OFFLINE"] = "1"
gc.set_threshold(20_000)  # as the command does, for the libraries' million lasting objects

from composing import composed_once  # noqa: E402, F401


@dataclass
class Result:
    code: int
    out: str
    err: str


@pytest.hookimpl(tryfirst=True)  # before `-m` picks the tests
def pytest_collection_modifyitems(items):
    """Of a test with `many_cases`, leave all but a few to `make test-slow`.

    Those few are the ones that the mark names, as in `many_cases(method=["gbm"])`, or the first.
    """
    seen = set()
    for item in items:
        if not (mark := item.get_closest_marker("many_cases")):
            continue
        is_quick = item.function not in seen
        seen.add(item.function)
        if mark.kwargs:
            case = item.callspec.params
            is_quick = all(case[name] in values for name, values in mark.kwargs.items())
        if not is_quick:
            item.add_marker("slow")


@pytest.fixture(scope="session", autouse=True)
def session_cache(tmp_path_factory):
    os.environ["WINDFRAME_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session", autouse=True)
def smallest_chronos():
    """The one download that tests make. Without it, only the tests that need it fail."""
    with contextlib.suppress(ImportError, OSError):
        from huggingface_hub import snapshot_download, try_to_load_from_cache

        model, files = "amazon/chronos-bolt-tiny", ["config.json", "model.safetensors"]
        if not try_to_load_from_cache(model, files[1]):
            snapshot_download(model, allow_patterns=files)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in this process, from an empty folder."""
    from windframe.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return Result(code, *capsys.readouterr())

    return run


@pytest.fixture
def own_registry():
    """Forget whatever the test registers."""
    from windframe.plugin.registry import registry

    registry.cache_clear()
    yield
    registry.cache_clear()


@pytest.fixture
def site(tmp_path_factory, monkeypatch, own_registry):
    """A folder for `installed.install`, on the path of this process and of those it starts."""
    folder = tmp_path_factory.mktemp("site")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    yield folder
    for name, module in list(sys.modules.items()):
        if name.startswith("windframe_") and str(module.__file__).startswith(str(folder)):
            del sys.modules[name]
