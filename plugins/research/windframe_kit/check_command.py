"""`windframe check`."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from windframe import UsageError, list_options


def check(*, overrides: Sequence[str]) -> int:
    """Check that a component or a method keeps the plugin contract. The exit code is 1 if not.

    Name it first, and then any of its keys. It runs on simulated data at budget=quick.

      windframe check regressor=svr regressor.kernel=linear
      windframe check method=ridge
    """
    if not overrides or "=" not in overrides[0]:
        raise UsageError("Name what to check, as in `windframe check regressor=ridge`.")
    _require_installed(*overrides[0].lstrip("+").split("=", 1))
    from windframe_kit.checks import run_checks

    statuses = []
    for finding in run_checks(*overrides):
        statuses.append(finding.status)
        print(f"{finding.status:<8}{finding.check}", flush=True)
        for line in textwrap.wrap(finding.detail, 90, break_long_words=False):
            print(f"{'':<10}{line}")
    print(f"{overrides[0]} passed {statuses.count('passed')} of {len(statuses)} checks.")
    return int("failed" in statuses)


def _require_installed(kind: str, name: str) -> None:
    """Catch the step that is easily skipped after `new-plugin`."""
    if Path(name, "pyproject.toml").is_file() and name not in list_options(kind):
        raise UsageError(
            f"No installed plugin has the {kind} {name}. If ./{name} does: pip install -e ./{name}"
        )
