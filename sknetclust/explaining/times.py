"""The features that say when, whose values are earlier or later."""

import numpy as np

from ..graph import Features
from ..graph.tables.column_names import words_of

_WEEK = 7 * 86_400
_YEAR_WORDS = {"year", "years", "yr", "jahr", "année", "año", "anno", "born", "birth", "died"}
_YEAR_WORDS |= {"death", "founded", "established", "released", "published", "joined", "since"}
_YEAR_WORDS |= {"cohort", "season", "vintage", "built", "debut", "date", "birthyear", "deathyear"}
_YEARS = 1000, 2200
_MOST = 0.8  # Tables often have 0 for a year that is unknown.


def is_year(features: Features, dim: int) -> bool:
    """Whether a column's name speaks of years, and its values bear that out."""
    title = features.names[dim]
    if dim in features.categories or not isinstance(title, str):
        return False
    if not _YEAR_WORDS.intersection(words_of(title)):
        return False
    values = _known_values(features, dim)
    are_years = (values >= _YEARS[0]) & (values <= _YEARS[1])
    return bool(len(values) and are_years.mean() >= _MOST)


def shows_as_days(features: Features, dim: int) -> bool:
    """Whether it holds dates that lie days apart. Close times need all their digits."""
    if dim not in features.dates or features.origin(dim):
        return False
    values = _known_values(features, dim)
    return bool(len(values) and np.ptp(values) > _WEEK)


def _known_values(features: Features, dim: int) -> np.ndarray:
    values = features.dense(np.arange(features.values.shape[0]), [dim])[:, 0]
    return values[~np.isnan(values)]
