"""Outage notices. A block of them holds those that were new, or had changed."""

import io
from collections.abc import Sequence

import pandas as pd

KEYS = ["farm", "part", "published", "start"]


def notices_of(blocks: Sequence[bytes]) -> pd.DataFrame | None:
    """Join blocks, oldest first. Each notice is as the last of them has it."""
    if not blocks:
        return None
    table = pd.concat([pd.read_parquet(io.BytesIO(each)) for each in blocks], ignore_index=True)
    return table.drop_duplicates(KEYS, keep="last")


def changes(
    held: pd.DataFrame | None, given: pd.DataFrame, now: pd.Timestamp | None
) -> pd.DataFrame:
    """Give the notices to add. One that is no longer given is withdrawn `now`, unless it is over.

    Many exports hold only each message's newest revision, so nothing else would end an older one.
    """
    times = {
        key: pd.to_datetime(given[key], utc=True).dt.as_unit("ns")
        for key in ("published", "replaced", "start", "end")
    }
    given = given.assign(**times).astype({"farm": str, "part": str, "lost": float})
    if held is None:
        return given
    both = pd.concat([held, given])
    new = given[~both.duplicated().to_numpy()[len(held) :]]
    if now is None:
        return new
    gone = held[~both.duplicated(KEYS, keep=False).to_numpy()[: len(held)]]
    is_in_force = gone["replaced"].isna() & (gone["published"] <= now)
    is_over = gone["end"] <= now
    gone = gone[is_in_force & ~is_over]
    return pd.concat([new, gone.assign(replaced=gone["replaced"].fillna(now))])
