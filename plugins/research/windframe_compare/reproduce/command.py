"""`windframe reproduce`."""

import inspect
import sys
import traceback

from windframe import Diagnostic, UsageError
from windframe.commands import out_path
from windframe_compare.reproduce.claims import Claim
from windframe_compare.reproduce.findings import Findings
from windframe_compare.reproduce.lab import Lab, experiment_names, load_experiment


class _TalkingLab(Lab):
    def starting(self, name: str) -> None:
        print(f"run {len(self.runs) + 1}: {name}", file=sys.stderr, flush=True)


def reproduce(
    *methods: str,
    method: str | None = None,
    budget: str = "standard",
    out: str | None = None,
    seed: int = 0,
    seeds: int | None = None,
    device: str = "auto",
) -> int:
    """Run a paper's experiment, show its figures beside ours, and give each claim a verdict.

    The same command resumes where it stopped. `windframe list experiment` names the experiments.

    budget=NAME   quick, standard or paper.
    seeds=N       how often a random method is run, from seed= on. By budget: 1, 2 or 10.
    out=DIR       the default is outputs/reproduce-METHOD-BUDGET.
    """
    if len(named := [*methods, *filter(None, [method])]) != 1:
        raise UsageError(f"Name one method to reproduce: {', '.join(experiment_names())}.")
    if seed < 0:
        raise UsageError(f"seed={seed} must be a whole number, from 0.")
    experiment = load_experiment(method := named[0])
    folder = out_path(out or f"outputs/reproduce-{method}-{budget}")
    lab = _TalkingLab(folder, budget, seed, seeds, device)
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
