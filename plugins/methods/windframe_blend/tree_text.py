"""Check saved trees. LightGBM's parser trusts its text, and a wrong index crashes the process."""

import zlib

import numpy as np

from windframe import Array

_MOST_BYTES = 1 << 30
_SIDES = "left", "right"
_CATEGORICAL = 1  # the lowest bit of a split's `decision_type`
_MOST_DECISION_TYPE = 11  # the next bit says where a missing value goes, and two more its kind


def checked_text(packed: Array, columns: int) -> str:
    """Give a text for LightGBM that is written anew from checked numbers, or raise ValueError."""
    unpacker = zlib.decompressobj()
    try:
        text = unpacker.decompress(packed.tobytes(), _MOST_BYTES).decode("ascii")
    except zlib.error as error:
        raise ValueError("the trees do not unpack") from error
    body, end, _ = text.partition("\nend of trees")
    trees = body.split("\nTree=")[1:]
    _require(unpacker.eof and end and trees and columns, "they are cut short")
    header = (
        "tree\nversion=v4\nnum_class=1\nnum_tree_per_iteration=1\nlabel_index=0\n"
        f"max_feature_idx={columns - 1}\nobjective=regression\n"
        f"feature_names={' '.join(f'Column_{k}' for k in range(columns))}\n"
        f"feature_infos={' '.join(['none'] * columns)}\n\n"
    )
    blocks = (f"Tree={k}\n{_checked_tree(tree, columns)}\n\n" for k, tree in enumerate(trees))
    return f"{header}{''.join(blocks)}end of trees\n"


def _checked_tree(text: str, columns: int) -> str:
    fields = dict(line.partition("=")[::2] for line in text.splitlines())
    checked: dict[str, Array] = {}

    def read(key: str, count: int, low: float, high: float, kind: type = int) -> Array:
        values = [kind(word) for word in fields.get(key, "").split()]
        _require(len(values) == count and all(low <= value <= high for value in values), key)
        checked[key] = np.array(values, kind)
        return checked[key]

    leaves = int(read("num_leaves", 1, 1, 1 << 17)[0])
    splits = leaves - 1
    sets = int(read("num_cat", 1, 0, splits)[0])
    read("leaf_value", leaves, -1e30, 1e30, float)
    read("split_feature", splits, 0, columns - 1)
    thresholds = read("threshold", splits, -np.inf, np.inf, float)
    by_set = read("decision_type", splits, 0, _MOST_DECISION_TYPE) & _CATEGORICAL > 0
    _require(np.isin(thresholds[by_set], np.arange(sets)).all(), "a category's set")
    children = np.array([read(f"{side}_child", splits, -leaves, splits) for side in _SIDES])
    # A negative child is a leaf. Every node has one parent, which comes before it.
    nodes = [*range(-leaves, 0), *range(1, splits)] if splits else []
    onwards = (children < 0) | (children > np.arange(splits))
    _require(sorted(children.ravel().tolist()) == nodes and onwards.all(), "the branches")
    if sets:
        bounds = read("cat_boundaries", sets + 1, 0, len(text))
        _require(bounds[0] == 0 and (np.diff(bounds) > 0).all(), "cat_boundaries")
        read("cat_threshold", int(bounds[-1]), 0, 2**32 - 1)
    lines = []
    for key, values in checked.items():
        numbers = " ".join(map(repr, values.tolist()))
        lines.append(f"{key}={numbers}\n")
    return "".join(lines)


def _require(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(f"the saved trees are altered: {what}")
