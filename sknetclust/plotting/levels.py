"""The tree of a `Communities` result: its groups at each level, below their parents."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from ..aliases import Estimator
from ..explaining.colours import colour
from ..explaining.view import ResultView
from .canvas import DARK, GREY, Display, literal, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEIGHT, _FONT_SIZE = 0.86, 8
_LETTER, _LETTERS_FOR_WORDS = 0.55 * _FONT_SIZE, 10  # the first in points


def plot_levels(estimator: Estimator, *, ax: "Axes | None" = None) -> Display:
    """Draw each level as a row of boxes, one for each group, below the group that holds most of it.

    A box is about as wide as its group is large. Where there is room, it has the cluster's number,
    its size in brackets and its title. The fitted level has `plot_graph`'s colours, and
    the finer groups have their ancestors'.

    Parameters
    ----------
    estimator : fitted Communities
    ax : matplotlib Axes, optional

    Returns
    -------
    Display
    """
    view = ResultView(estimator)
    if not view.levels:
        raise ValueError(f"{view.title} has no levels. plot_levels needs a fitted Communities.")
    ax = new_axes(11, 1 + 0.8 * len(view.levels)) if ax is None else ax
    from matplotlib.collections import PolyCollection

    spans, artists, colours = _spans(view.levels), dict[str, Any](boxes=[], labels=[]), list[str]()
    right = max((lefts + widths).max(initial=1) for lefts, widths in spans)
    room = ax.get_position().width * ax.figure.bbox.width * 72 / ax.figure.dpi / right
    for row, (level, (lefts, widths)) in enumerate(zip(view.levels, spans, strict=True)):
        parents = level.estimator.parents_
        if row > (view.level or 0):
            colours = [GREY if parent < 0 else colours[parent] for parent in parents]
        else:
            colours = [colour(own) if row == view.level else GREY for own in range(len(parents))]
        corners = np.stack(
            [
                lefts[:, None] + np.outer(widths, [0, 1, 1, 0]),
                np.tile(row + _HEIGHT * np.array([-0.5, -0.5, 0.5, 0.5]), (len(lefts), 1)),
            ],
            axis=2,
        )
        style: dict[str, Any] = {
            "edgecolors": "white",
            "linewidths": (widths * room / 5).clip(0, 1.2),
        }
        boxes = PolyCollection(list(corners), facecolors=colours, alpha=0.55, **style)
        artists["boxes"].append(ax.add_collection(boxes))
        for index in np.flatnonzero(widths * room > 2 * _LETTER).tolist():
            text = _label(level, index, int(widths[index] * room / _LETTER))
            place: dict[str, Any] = {
                "ha": "center",
                "va": "center",
                "fontsize": _FONT_SIZE,
                "color": DARK,
            }
            artists["labels"].append(ax.text(lefts[index] + widths[index] / 2, row, text, **place))
    titles = [
        f"level {row}\n{len(level.clusters):,} cluster{'s' * (len(level.clusters) != 1)}"
        + "\nmay be chance" * level.is_doubtful
        for row, level in enumerate(view.levels)
    ]
    ax.set(
        xlim=(0, right),
        ylim=(len(spans) - 0.5, -0.5),
        xticks=[],
        title=f"{view.title}: from broad to fine",
    )
    ax.set_yticks(range(len(spans)), titles)
    ax.get_yticklabels()[view.level or 0].set_fontweight("bold")
    ax.tick_params(left=False)
    ax.spines[:].set_visible(False)
    return Display(ax.figure, ax, artists, list(range(len(view.clusters))))


def _spans(levels: list[ResultView]) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each group's left end and width. Parts shrink to fit their parent, and orphans come last."""
    spans, (lefts, widths), end = [], np.zeros((2, 0)), 0.0
    for level in levels:
        sizes, parents = np.diff(level.member_rows.indptr), level.estimator.parents_
        needed = np.bincount(parents[parents >= 0], sizes[parents >= 0], len(widths))
        scales = np.r_[widths / np.maximum(needed, widths), 1]
        free, widths = np.r_[lefts, end], sizes * scales[parents]
        lefts = np.zeros(len(sizes))
        for index in np.argsort(-sizes, kind="stable").tolist():
            lefts[index] = free[parents[index]]
            free[parents[index]] += widths[index]
        spans.append((lefts, widths))
        end = free[-1]
    return spans


def _label(level: ResultView, index: int, n_letters: int) -> str:
    head = f"{index} ({len(level.clusters[index].vertices):,})"
    if n_letters < max(len(head), _LETTERS_FOR_WORDS):
        return head if len(head) <= n_letters else str(index) * (len(str(index)) <= n_letters)
    words = level.title_of(index)
    lines = textwrap.wrap(words, n_letters, max_lines=3, placeholder=" …", break_long_words=False)
    return "\n".join([head, *(literal(line, n_letters) for line in lines)])
