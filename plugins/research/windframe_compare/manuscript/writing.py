"""Write a folder's tables, figures and citations, and a document that shows them all."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from windframe import Diagnostic, notify
from windframe.commands import explain_write_errors, write_atomically
from windframe_compare.daily_board import DailyBoard
from windframe_compare.leaderboard import Board
from windframe_compare.manuscript import tables
from windframe_compare.manuscript.citations import bibliography
from windframe_compare.manuscript.experiments import experiment_table
from windframe_compare.overall import Overall

# It names the file, so a copy that the user has made under another name is theirs.
_MARK = "windframe writes {name} anew each time. To edit it, copy it under another name."
_LONGEST_NAME = 80


def write_manuscript(
    boards: Sequence[Board],
    daily: Sequence[DailyBoard],
    overall: Overall | None,
    folder: Path,
    diagnostics: Sequence[Diagnostic] = (),
) -> None:
    """Replace what an earlier call wrote, and nothing else."""
    titles = [f"{board.farm} {board.task}" for board in daily]
    shown = [each for each in diagnostics if each.chart == "table" and not each.table.empty]
    names = _file_names([*titles, *(each.title for each in shown)])
    texts = {}
    if overall:
        texts["overall"] = tables.overall_table(overall)
        texts["scores"] = tables.scores_table(daily, overall)
    for board, name in zip(daily, names, strict=False):
        texts[name] = tables.board_table(board, name)
    for diagnostic, name in zip(shown, names[len(daily) :], strict=True):
        texts[name] = experiment_table(diagnostic, name)
    files = {f"tables/{name}.tex": text for name, text in texts.items()}
    files["citations.bib"] = bibliography({used for board in daily for used in board.uses})
    drawn = dict(_figures(boards, daily, overall, names))
    files["results.tex"] = _document([*files, *drawn])
    marked = {
        name: f"% {_MARK.format(name=Path(name).name)}\n{text}".encode()
        for name, text in files.items()
    }
    _replace(folder, marked | drawn)
    print(f"For print: {folder / 'results.tex'} shows tables/ and figures/, beside citations.bib.")


def _figures(
    boards: Sequence[Board],
    daily: Sequence[DailyBoard],
    overall: Overall | None,
    names: Sequence[str],
) -> Iterator[tuple[str, bytes]]:
    from windframe_compare.manuscript import figures, style  # matplotlib is slow to import

    with style.for_print():
        drawn = {"critical-difference": figures.critical_difference(overall) if overall else None}
        looks = style.Looks(overall.table["method"] if overall else ())
        for board, reduced, name in zip(boards, daily, names, strict=False):
            drawn[f"error-by-lead-{name}"] = figures.error_by_lead(reduced, looks)
            drawn[f"reliability-{name}"] = figures.reliability(reduced, looks)
            drawn[f"week-{name}"] = figures.sample_week(board)
        for name, figure in drawn.items():
            for file in (f"{name}.pdf", f"{name}.svg") if figure else ():
                yield f"figures/{file}", style.rendered(figure, file, _MARK.format(name=file))


def _file_names(titles: Sequence[str]) -> list[str]:
    """Give names that LaTeX and any file system take, all different."""
    names = ["overall", "scores"]
    for title in titles:
        plain = re.sub(r"[^a-z0-9_]+", "-", title.lower()).strip("-")[:_LONGEST_NAME] or "table"
        name = plain
        number = 1
        while name in names:
            number += 1
            name = f"{plain}-{number}"
        names.append(name)
    return names[2:]


def _document(files: Sequence[str]) -> str:
    lines = [
        r"\documentclass{article}",
        r"\usepackage{booktabs,graphicx}",
        r"\usepackage[margin=15mm]{geometry}",
        r"\begin{document}",
    ]
    for count, name in enumerate((name for name in files if name.startswith("tables/")), start=1):
        lines += [rf"\input{{{name}}}", *[r"\clearpage"] * (count % 6 == 0)]  # few floats can wait
    lines += [r"\clearpage", r"\noindent\raggedright"]
    lines += [rf"\includegraphics{{{name}}}" for name in files if name.endswith(".pdf")]
    return "\n".join([*lines, r"\end{document}", ""])


def _replace(folder: Path, files: dict[str, bytes]) -> None:
    def is_ours(path: Path) -> bool:
        return path.is_file() and _MARK.format(name=path.name).encode() in path.read_bytes()

    with explain_write_errors(folder):
        for path in (*folder.glob("tables/*"), *folder.glob("figures/*")):
            if path.relative_to(folder).as_posix() not in files and is_ours(path):
                path.unlink()  # it is about other runs
    for name, content in files.items():
        if (path := folder / name).exists() and not is_ours(path):
            notify(f"{path} is not windframe's, so it is left as it is. Move it, and run again.")
            continue
        with write_atomically(path) as scratch:
            scratch.write_bytes(content)
