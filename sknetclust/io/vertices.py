"""Which names in an edge file are one vertex, and which equal names are two."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ..graph.core.modes import Split, are_ids, are_unlike, kinds_of_ends, n_shared, one_mode
from ..graph.values.spaces import account_of_spaces, merged_by_spaces
from .errors import ListedWarning
from .formats.edge_list import MODES, EdgeList, two_mode
from .formats.features import FeatureFile
from .text.source import Source


def decide(parts: EdgeList, source: Source, text: str) -> None:
    """Put a guess into the account, and warn of it."""
    warnings.warn(f"{source.path}: {text}", ListedWarning, stacklevel=2)
    parts.readings[0] = parts.readings[0].with_decisions([text])


def merge_spaces(parts: EdgeList, source: Source, declared: Callable[[], list[str]]) -> None:
    """Where the file declares its vertices, it has said itself which are different."""
    if not parts.is_ordered and (spaced := merged_by_spaces(parts.names.tolist(), declared)):
        codes, parts.names = spaced[0], pd.Index(spaced[1], dtype=object)
        parts.sources, parts.targets = codes[parts.sources], codes[parts.targets]
        decide(parts, source, account_of_spaces(spaced[2]))


def with_modes(parts: EdgeList, source: Source) -> EdgeList:
    """With the sources and the targets apart, if the caller or the file says that they are."""
    asked, first = source.options.two_mode, parts.readings[0]
    if parts.vertex_types is not None or asked is False:
        return parts
    kinds = {kinds_of_ends(own.source, own.target) for own in parts.readings}
    named = kinds.pop() if len(kinds) == 1 else None
    ends = parts.names.to_numpy(), parts.sources, parts.targets
    if asked:
        return _as_objects_and_properties(parts, Split.of(named or MODES, *ends))
    if not named and not parts.is_two_mode:
        return parts
    if not n_shared(parts.sources, parts.targets, len(parts.names)):
        return replace(parts, modes=named)
    if named and not are_unlike(named) and not parts.is_two_mode:
        if are_ids(first.source, first.target):
            source.warn(one_mode(first.source, first.target))
        return parts
    split = Split.of(named or ("row", "column"), *ends)
    decide(parts, source, split.account(first.source, first.target))
    names = pd.Index(split.names, dtype=object)
    return replace(
        parts,
        names=names,
        sources=split.sources,
        targets=split.targets,
        vertex_types=split.types,
        split=split,
    )


def _as_objects_and_properties(parts: EdgeList, split: Split) -> EdgeList:
    objects, properties = (pd.Index(ids, dtype=object) for ids in split.ids)
    edges = two_mode(
        objects, properties, split.sources, split.targets - len(objects), parts.edge_values
    )
    edges.layers, edges.layer_names = parts.layers, parts.layer_names
    edges.label_name, edges.label_categories = parts.label_name, parts.label_categories
    edges.readings, edges.split = parts.readings, split
    return edges


def name_by_mode(parts: EdgeList, file: FeatureFile) -> None:
    """Give a feature table's rows the names and the type of the mode that it is about."""
    if (split := parts.split) is None or file.names is None or parts.vertex_types is None:
        return
    side = split.side_of(file.id_column, file.source.name.stem)
    is_plain = parts.vertex_types[0] == MODES[0]  # where only the properties have a prefix
    if side is None and (is_plain or file.names.isin(parts.names).any()):
        return
    if side is None:
        side = 0
        file.source.warn(
            f"its rows were taken to be about {split.kinds[0]!r}. If they are about "
            f"{split.kinds[1]!r}, give its column of ids that name."
        )
    if not is_plain:
        file.names = pd.Index(split.named(side, file.names.tolist()), dtype=object)
    elif side:
        file.names = parts.names[len(split.ids[0])].removesuffix(split.ids[1][0]) + file.names
    if file.vertex_types is None:
        file.vertex_types = np.full(len(file.names), parts.vertex_types[-side], object)
