"""`windframe reproduce`."""

import inspect
import sys
import traceback
from typing import Any

from windframe import Diagnostic, UsageError, unknown_name
from windframe.commands import split_arguments
from windframe.experiments import Claim, Lab, experiment_names, load_experiment
from windframe_reproduce.findings import Findings

_HELP = """\
usage: windframe reproduce METHOD [budget=standard] [out=DIR] [seed=0] [seeds=N] [device=auto]

Run a paper's experiment, show its figures beside ours, and give each of its claims a verdict.
The same command resumes where it stopped.

  budget=NAME   quick, standard or paper.
  seeds=N       how often a random method is run, from seed= on. By budget: 1, 2 or 10.
  out=DIR       the default is outputs/reproduce-METHOD-BUDGET.

Experiments: {names}"""
_NUMBER_KEYS = "seed", "seeds"
_KEYS = "budget", "out", "device", *_NUMBER_KEYS


class _TalkingLab(Lab):
    def starting(self, name: str) -> None:
        print(f"run {len(self.runs) + 1}: {name}", file=sys.stderr)


def reproduce(arguments: list[str]) -> int:
    """Run an experiment, and write what it found, even if it stops early."""
    if {"-h", "--help"}.intersection(arguments):
        print(_HELP.format(names=", ".join(experiment_names())))
        return 0
    method, settings = _parse(arguments)
    experiment = load_experiment(method)
    default = f"outputs/reproduce-{method}-{settings.get('budget', 'standard')}"
    lab = _TalkingLab(settings.pop("out", default), **settings)
    findings = Findings(method, inspect.getdoc(experiment) or "", lab)
    findings.check_folder()
    try:
        for finding in experiment(lab):
            if not isinstance(finding, Claim | Diagnostic):
                raise UsageError(
                    f"The experiment {method} gave a {type(finding).__name__}. "
                    "It must yield each Claim and each Diagnostic on its own."
                )
            findings.add(finding)
    except KeyboardInterrupt:
        print(f"Stopped. {_resuming(lab)}", file=sys.stderr)
        return 130
    except Exception as error:
        findings.failure = f"{type(error).__name__}: {error}"
        if findings.claims or findings.diagnostics:
            findings.publish()
        if isinstance(error, UsageError):
            raise UsageError(f"{error} {_resuming(lab) if lab.runs else ''}".strip()) from error
        traceback.print_exc()
        print(f"error: The experiment failed. {_resuming(lab)}", file=sys.stderr)
        return 1
    findings.publish()
    return 0


def _resuming(lab: Lab) -> str:
    return f"Finished runs are kept in {lab.folder}, and the same command resumes."


def _parse(arguments: list[str]) -> tuple[str, dict[str, Any]]:
    methods, settings = split_arguments(arguments)
    methods += [settings.pop("method")] if "method" in settings else []
    for key, value in settings.items():
        if key not in _KEYS:
            raise unknown_name("key of reproduce", key, _KEYS)
        if key in _NUMBER_KEYS and not (value.isascii() and value.isdigit()):
            raise UsageError(f"{key}={value} must be a whole number.")
        if not value:
            raise UsageError(f"{key}= needs a value.")
    if len(methods) != 1:
        raise UsageError(f"Name one method to reproduce: {', '.join(experiment_names())}.")
    return methods[0], {k: int(v) if k in _NUMBER_KEYS else v for k, v in settings.items()}
