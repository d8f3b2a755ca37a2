"""The columns of a vertex table that hold an earlier fit's results."""

import re
from collections.abc import Collection
from typing import Any

from ..core.features import Features
from ..core.messages import as_text

_DOUBTS = "_probability", "_second_choice", "_stability"
_NUMBER_LIST = re.compile(r"[\[(][\d, ]*[\])]")
_N_SAMPLED = 100  # distinct cells


def annotated_dims(features: Features, noted: Collection[str]) -> set[int]:
    """Those that are ``noted`` as results, or that look as `annotate` and GraphML write them.

    A file keeps no note, so its columns are told by their names.
    """
    if features.given_names is None:
        return set()
    dims = {title: dim for dim, title in enumerate(features.names) if isinstance(title, str)}
    titles = set(noted)
    for title, dim in dims.items():
        stem = title.removesuffix(_DOUBTS[0])
        if stem != title and all(stem + ending in dims for ending in _DOUBTS):
            titles.update(stem + ending for ending in ("", "s", *_DOUBTS))
        if dim in features.categories and title.endswith("s") and title[:-1] in dims:
            if _are_lists_of_numbers(features.categories[dim]):
                titles.update([title, title[:-1]])
    if "n_clusters" in dims and "in_cluster_0" in dims:
        titles.update(["cluster", "clusters", "n_clusters"])
        titles.update(title for title in dims if title.startswith("in_cluster_"))
    return {dims[title] for title in titles if title in dims}


def _are_lists_of_numbers(cells: Any) -> bool:
    return all(_NUMBER_LIST.fullmatch(as_text(cell)) for cell in cells[:_N_SAMPLED])
