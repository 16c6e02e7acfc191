"""Text and tables in LaTeX, with no package but booktabs."""

import math
import unicodedata
from collections.abc import Sequence

import pandas as pd

from windframe.commands import printable

LONGEST_CELL = 30
"""Characters, beyond which a column of text is wrapped."""
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi"
_GREEK += " pi rho sigma tau upsilon phi chi psi omega"
_MATHS = dict(zip("αβγδεζηθικλμνξπρστυφχψω", _GREEK.split(), strict=True))
_MATHS |= {"±": "pm", "×": "times", "≤": "le", "≥": "ge", "≈": "approx", "·": "cdot", "→": "to"}
_LETTERS = dict(zip("øØæÆßłŁ", ("o", "O", "ae", "AE", "ss", "l", "L"), strict=True))
_SPELT = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*`"},  # a row's end would take them as its options
    **{sign: f"$\\{name}$" for sign, name in _MATHS.items()},
    **{letter: f"{{\\{name}}}" for letter, name in _LETTERS.items()},
    **{sign: f"${sign}$" for sign in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "’": "'",
    "°": r"$^\circ$",
    "²": "$^2$",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def escape(text: str) -> str:
    r"""Give text that LaTeX prints, and never runs.

    >>> print(escape(r"R&D_5% \input Orléans"))
    R\&D\_5\% \textbackslash{}input Orl\'{e}ans
    """
    words = unicodedata.normalize("NFC", " ".join(printable(text).split()))
    return "-{}-".join("".join(map(_character, part)) for part in words.split("--"))


def _character(sign: str) -> str:
    if sign in _SPELT or sign.isascii():
        return _SPELT.get(sign, sign)
    letter, *marks = list(unicodedata.normalize("NFD", sign))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    # pdfLaTeX would stop at it. XeLaTeX and LuaLaTeX have \Umathchar, and take any character.
    return rf"\ifdefined\Umathchar {sign}\else (U+{ord(sign):04X})\fi{{}}"


def numbers(values: pd.Series, best: str = "", decimals: int | None = None) -> list[str]:
    """Write a column with one number of decimals, by default for four digits of its smallest."""
    values = values.astype(float)
    if decimals is None:
        sizes = values.abs()
        smallest = sizes[sizes.between(0, math.inf, "neither")].min()
        decimals = 0
        if pd.notna(smallest):
            magnitude = math.floor(math.log10(smallest))
            decimals = min(6, max(0, 3 - magnitude))
    top = values.agg(best) if best else math.nan

    def cell(value: float) -> str:
        if math.isnan(value):
            return "--"
        text = f"{value:z.{decimals}f}".replace("-", "$-$")
        return rf"\textbf{{{text}}}" if value == top else text

    return list(map(cell, values))


def wrapping(share: float) -> str:
    """Give tabular's argument for a column of text that takes a share of the line."""
    return rf"p{{{share:.2f}\linewidth}}"


def table(
    name: str, caption: str, columns: str, header: Sequence[str], rows: Sequence[Sequence[str]]
) -> str:
    """Give a float, of cells that are LaTeX already. `columns` is tabular's argument."""
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{5pt}",
        rf"\caption{{{caption}}}",
        rf"\label{{tab:{name}}}",
        r"\smallskip",
        rf"\begin{{tabular}}{{@{{}}{columns}}}",
        r"\toprule",
        rf"{' & '.join(header)} \\",
        r"\midrule",
        *(rf"{' & '.join(cells)} \\" for cells in rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
