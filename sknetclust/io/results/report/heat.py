"""The report's heat map: the first groups by their most telling features."""

from typing import Any

import numpy as np

from ....explaining.contrasts import DENSITY, EQUALS, HAS, LEVEL, SIGNIFICANCE, SPREAD
from ....explaining.ordering import scores_of
from ....explaining.view import ResultView
from ....explaining.wording import spoken

_MOST_GROUPS, _MOST_COLUMNS, _MOST_A_GROUP = 24, 24, 4


def heat_map(view: ResultView) -> dict[str, Any]:
    """A cell is the members' lead over the others, from -1 to 1, or None if either has no value."""
    n_groups = min(len(view.clusters), _MOST_GROUPS)
    own = [
        [
            ((row["dim"], LEVEL if row["form"] == SPREAD else row["form"], value), row, name)
            for row, name, value in view.named_contrasts(index, _MOST_A_GROUP)
            if row["form"] != DENSITY and (view.members_agree or row["p_value"] <= SIGNIFICANCE)
        ]
        for index in range(n_groups)
    ]
    # Every group's first feature gets a column before any group's second does.
    by_turn = [each[turn] for turn in range(_MOST_A_GROUP) for each in own if turn < len(each)]
    chosen = list(dict.fromkeys(key for key, _, _ in by_turn))[:_MOST_COLUMNS]
    columns = {key: (row, name) for each in own for key, row, name in each if key in chosen}
    members, everyone = view.member_rows[:n_groups], np.arange(view.network.n_vertices)
    titles, cells = [], []
    for (dim, form, value), (row, name) in columns.items():
        scores = scores_of(view.network.features.dense(everyone, [dim])[:, 0], form, row["low"])
        is_known, scores = ~np.isnan(scores), np.nan_to_num(scores)
        counts, sums = members @ is_known, members @ scores
        with np.errstate(invalid="ignore", divide="ignore"):
            leads = sums / counts - (scores.sum() - sums) / (is_known.sum() - counts)
        leads *= 1 if form in (HAS, EQUALS) else 2  # which makes it Cliff's delta
        if form == EQUALS:
            titles.append(f"{spoken(name)} {value}")
        else:
            titles.append(f"later {spoken(name)}" if row["is_time"] else spoken(name))
        cells.append([round(lead, 2) if np.isfinite(lead) else None for lead in leads.tolist()])
    return {"columns": titles, "cells": cells}
