"""The names under which a table's lines and scores are shown to a reader."""

import pandas as pd

from windframe.reports import with_form

SCORE_ABBREVIATIONS = {
    "rmse": "RMSE",
    "nrmse": "nRMSE",
    "mae": "MAE",
    "nmae": "nMAE",
    "mape": "MAPE",
    "sde": "SDE",
    "crps": "CRPS",
}


def shown_names(lines: pd.DataFrame) -> dict[str, str]:
    """Give each label with its form, and with a mark where it alone had hindsight.

    `lines` are indexed by label, and have the columns `form` and `causal`.
    """
    causal = lines["causal"].astype(bool)
    stands_out = ~causal & causal.any()
    forms = lines["form"].fillna("")
    return {
        label: with_form(label, form) + (" (not causal)" if is_marked else "")
        for label, form, is_marked in zip(lines.index, forms, stands_out, strict=True)
    }


def by_label(table: pd.DataFrame) -> pd.DataFrame:
    """Index a leaderboard's lines by each method with its settings."""
    labels = (table["method"] + " " + table["settings"]).str.strip()
    return table.set_axis(list(labels))


def counted(count: int, noun: str) -> str:
    """Write such as "1 board" or "2 boards"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
