"""`features=[a,b]`: several extractors' columns in one table."""

import functools
import operator
from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import pandas as pd
from sklearn.base import clone

from windframe.contract.arrays import Array
from windframe.contract.component import Needs
from windframe.data.windows import Windows
from windframe.pipeline.rows import whole_table
from windframe.pipeline.stages import FeatureExtractor, for_training


class Joined(FeatureExtractor):
    """A column whose name is taken gets its extractor's name in front."""

    def __init__(self, members: Mapping[str, FeatureExtractor]) -> None:
        self.members = members

    def needs(self, step: pd.Timedelta) -> Needs:
        return functools.reduce(operator.or_, (each.needs(step) for each in self.members.values()))

    def for_training(self, windows: Windows) -> Windows:
        for each in self.members.values():
            windows = for_training(each, windows)
        return windows

    def fit(self, windows: Windows) -> Self:
        self.members_ = {name: clone(each) for name, each in self.members.items()}
        for each in self.members_.values():
            each.fit(_as_declared(each, windows))
        return self

    def transform(self, windows: Windows) -> pd.DataFrame:
        columns: dict[str, Array] = {}
        roles: dict[str, str] = {}
        for name, member in self.members_.items():
            table = whole_table(windows, member.transform(_as_declared(member, windows)))
            # A column whose name is taken gets its member's name in front.
            renamed = {}
            for column in table.columns:
                renamed[column] = f"{name}_{column}" if column in columns else column
            for role, column in table.attrs.get("roles", {}).items():
                roles.setdefault(role, renamed[column])
            for column, new_name in renamed.items():
                columns[new_name] = table[column].to_numpy().reshape(windows.shape)
        return windows.table(columns, roles)


def _as_declared(extractor: FeatureExtractor, windows: Windows) -> Windows:
    return replace(windows, history=extractor.needs(windows.step).history)
