"""The order in which a person wants a group's findings: strong ones first, and none twice."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from ..graph import Features
from .contrasts import DENSITY, EQUALS, HAS, SPREAD

_N_DISTINCT, _N_COMPARED = 4, 16  # findings
_SAME = 0.9  # a correlation over the vertices, from which two findings say one thing
_N_SAMPLED = 4096  # vertices
_LESSER = 0.5  # how much it counts to lack something, or to be merely alike in it


def by_strength(rows: np.ndarray) -> np.ndarray:
    """Each cluster's features and then its layers. What the members have leads what they lack."""
    is_more = (rows["effect"] > 0) & (rows["form"] != SPREAD)
    nats = -np.log(rows["p_value"].clip(1e-300)) * np.where(is_more, 1, _LESSER)
    return rows[np.lexsort((-abs(rows["effect"]), -nats, rows["form"] == DENSITY, rows["cluster"]))]


def scores_of(values: np.ndarray, form: int, value: float) -> np.ndarray:
    """How far each vertex has what a finding speaks of, from 0 to 1. NaN where that is unknown."""
    if form == HAS:
        return 1.0 * (np.nan_to_num(values) != 0)
    if form == EQUALS:
        return np.where(np.isnan(values), np.nan, values == value)
    known, scores = ~np.isnan(values), np.full(len(values), np.nan)
    _, places, counts = np.unique(values[known], return_inverse=True, return_counts=True)
    scores[known] = (counts.cumsum() - counts / 2)[places] / max(len(places), 1)
    return scores


def without_repeats(rows: np.ndarray, features: Features | None) -> np.ndarray:
    """A finding that repeats an earlier one of its cluster moves behind the first few."""
    places = np.flatnonzero(rows["form"] != DENSITY)
    _, firsts, counts = np.unique(rows["cluster"][places], return_index=True, return_counts=True)
    if features is None or not (counts > 2).any():
        return rows
    sample: Any = features.values[:: 1 + features.values.shape[0] // _N_SAMPLED]
    sample = sample.tocsc() if sparse.issparse(sample) else sample

    @lru_cache(maxsize=4096)
    def direction(dim: int, form: int, value: float) -> np.ndarray:
        values = sample[:, [dim]].toarray()[:, 0] if sparse.issparse(sample) else sample[:, dim]
        scores = scores_of(values, form, value)
        centred = np.nan_to_num(scores - np.nansum(scores) / max((scores == scores).sum(), 1))
        return (centred / (np.linalg.norm(centred) or 1)).astype(np.float32)

    order = np.arange(len(rows))
    for first, count in zip(places[firsts[counts > 2]], counts[counts > 2], strict=True):
        own = rows[first : first + min(count, _N_COMPARED)]
        values = np.where(own["form"] == EQUALS, own["low"], 0).tolist()
        vectors = np.array(list(map(direction, own["dim"].tolist(), own["form"].tolist(), values)))
        is_same, kept = abs(vectors @ vectors.T) >= _SAME, list[int]()
        for place in range(len(own)):
            kept += [place] * (len(kept) < _N_DISTINCT and not is_same[place, kept].any())
        rest = [place for place in range(len(own)) if place not in kept]
        order[first : first + len(own)] = first + np.array(kept + rest)
    return rows[order]
