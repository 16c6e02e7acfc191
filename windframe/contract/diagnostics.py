"""Collect what components have to show, from wherever they sit in a fitted method."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from windframe.contract.component import Component, Diagnostic

Labelled = tuple[dict[str, str], Diagnostic]


def gather_diagnostics(value: object, path: tuple[str, ...] = ()) -> Iterator[Labelled]:
    """Give each nested component's diagnostics, labelled by the farm, lead or member it serves."""
    if isinstance(value, Component):
        label = {"part": ", ".join(path)} if path else {}
        yield from ((label, diagnostic) for diagnostic in value.diagnostics())
        for learned in Component.get_state(value).values():
            yield from gather_diagnostics(learned, path)
    elif isinstance(value, Mapping):
        for key, item in value.items():
            inner_path = (*path, str(key)) if len(value) > 1 else path
            yield from gather_diagnostics(item, inner_path)
    elif isinstance(value, list | tuple):
        yield from gather_diagnostics(dict(enumerate(value, start=1)), path)


def join_diagnostics(found: Iterable[Labelled]) -> list[Diagnostic]:
    """Join the tables of each title. The labels become last columns, named `fit` and `part`."""
    by_title: dict[str, list[Diagnostic]] = {}
    for labels, diagnostic in found:
        labelled = replace(diagnostic, table=diagnostic.table.assign(**labels))
        by_title.setdefault(diagnostic.title, []).append(labelled)
    return [
        replace(alike[0], table=pd.concat([each.table for each in alike], ignore_index=True))
        for alike in by_title.values()
    ]
