"""What an experiment found: on the terminal, as JSON, as Markdown and as a report."""

import json
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any, get_args

import pandas as pd

from windframe import Diagnostic, UsageError
from windframe.commands import format_cell, show_table, write_atomically
from windframe.reports import write_reports
from windframe_compare.names import counted
from windframe_compare.reproduce.claims import Claim, Verdict
from windframe_compare.reproduce.lab import Lab

_JSON = "findings.json"
_MARKDOWN = "findings.md"
_REPORT = "report.html"


@dataclass
class Findings:
    """An experiment's tables, charts and claims, in the order that it gave them."""

    method: str
    introduction: str
    lab: Lab
    diagnostics: list[Diagnostic] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    failure: str = ""
    """What stopped the experiment early."""

    def check_folder(self) -> None:
        """Refuse a folder where these findings would replace something else."""
        folder = self.lab.folder
        if not any((folder / name).exists() for name in (_JSON, _MARKDOWN, _REPORT)):
            return
        try:
            held = json.loads((folder / _JSON).read_text(encoding="utf-8"))["method"]
        except (OSError, ValueError, KeyError, TypeError):
            held = None
        if held != self.method:
            raise UsageError(f"{folder} already holds other results. Pick another out=.")

    def add(self, finding: Claim | Diagnostic) -> None:
        """Keep a finding."""
        if isinstance(finding, Claim):
            self.claims.append(finding)
        else:
            self.diagnostics.append(finding)

    def publish(self) -> None:
        """Print the summary, the tables and the verdicts, and write the files."""
        folder = self.lab.folder
        verdicts = self._verdicts()
        for line in self.lab.summary:
            print(line)
        for each in self.diagnostics:
            if each.chart == "table":
                show_table(each.table, f"{each.title}. {each.note}".strip())
        if self.claims:
            show_table(verdicts.table, verdicts.title)
        print(self._counts(), self._conditions())
        texts = {_JSON: json.dumps(self._plain(), indent=2), _MARKDOWN: self._markdown()}
        for name, text in texts.items():
            with write_atomically(folder / name) as scratch:
                scratch.write_text(text, encoding="utf-8")
        write_reports(
            [],
            folder,
            title=f"Reproducing {self.method}",
            verdict=" ".join([*self.lab.summary, self._counts()]),
            diagnostics=[verdicts, *self.diagnostics],
            for_print=list(self.lab.runs.values()),
        )
        print(f"Saved in {folder}")

    def _verdicts(self) -> Diagnostic:
        table = pd.DataFrame(
            [(each.text, each.verdict, each.evidence, each.form) for each in self.claims],
            columns=["claim", "verdict", "evidence", "form"],
        )
        beside = [each.ours for each in self.claims]
        if any(beside):
            table["with our form"] = [f"{x.verdict}: {x.evidence}" if x else "" for x in beside]
        note = " ".join([*self.introduction.split(), self._conditions()])
        return Diagnostic("Verdicts", table, note=note)

    def _counts(self) -> str:
        counts = Counter(claim.verdict for claim in self.claims)
        stopped = f"Incomplete: it stopped at {self.failure.rstrip('.')}. " if self.failure else ""
        each = ", ".join(f"{verdict} {counts[verdict]}" for verdict in get_args(Verdict))
        return f"{stopped}Of {counted(len(self.claims), 'claim')}: {each}."

    def _seeds(self) -> list[int]:
        return sorted({run.info["seed"] for run in self.lab.runs.values()})

    def _simulated(self) -> bool:
        return any(run.info["simulated"] for run in self.lab.runs.values())

    def _conditions(self) -> str:
        runs = counted(len(self.lab.runs), "run")
        seeds = counted(len(self._seeds()), "seed")
        remarks = [f"From {runs} with {seeds}, at budget={self.lab.budget}."]
        if self._simulated():
            remarks.append("It uses simulated data.")
        if self.lab.budget == "quick":
            remarks.append("That budget only tries the code, and says nothing about the paper.")
        return " ".join(remarks)

    def _command(self) -> str:
        budget = self.lab.budget
        seeds = self.lab.seeds
        return (
            f"windframe reproduce {self.method} budget={budget} seed={seeds[0]} seeds={len(seeds)}"
        )

    def _plain(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "command": self._command(),
            "budget": self.lab.budget,
            "seeds": self._seeds(),
            "simulated": self._simulated(),
            "failure": self.failure or None,
            "summary": self.lab.summary,
            "claims": [asdict(claim) for claim in self.claims],
            "diagnostics": [
                vars(each) | {"table": _records(each.table)} for each in self.diagnostics
            ],
            "runs": [path.relative_to(self.lab.folder).as_posix() for path in self.lab.runs],
        }

    def _markdown(self) -> str:
        parts = [f"`{self._command()}`", *self.lab.summary, self._counts()]
        for each in (self._verdicts(), *self.diagnostics):
            if each.chart == "table":
                parts += [f"### {each.title}", each.note, _markdown_table(each.table)]
        return "\n\n".join(filter(None, parts)) + "\n"


def _records(table: pd.DataFrame) -> Any:
    return json.loads(table.to_json(orient="records", date_format="iso", double_precision=15))


def _markdown_table(table: pd.DataFrame) -> str:
    rules = ["---:" if pd.api.types.is_numeric_dtype(kind) else "---" for kind in table.dtypes]
    lines = [table.columns, rules, *table.itertuples(index=False)]
    cells = ([format_cell(value).replace("|", r"\|") for value in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)
