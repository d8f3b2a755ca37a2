"""What the plots share: axes, colours, legible labels and the choice of clusters."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from ..explaining.view import ResultView
from ..graph.core.messages import as_text

GREY, DARK = "#b4bcc8", "#1c2430"


@dataclass(frozen=True, repr=False)
class Display:
    """What a plot drew.

    Attributes
    ----------
    figure_ : matplotlib Figure
    ax_ : matplotlib Axes, or an array of them for a plot of several panels
    artists_ : dict
        The matplotlib artists by role, to restyle.
    clusters_ : list of int
        The clusters shown, as positions in the estimator's ``clusters_``.
    positions_ : dict or None
        Where each vertex was drawn, by name, to pass on as ``positions``.
    """

    figure_: Any
    ax_: Any
    artists_: dict[str, Any]
    clusters_: list[int]
    positions_: dict[Any, np.ndarray] | None = None

    def __repr__(self) -> str:
        return f"<Display of {len(self.clusters_)} clusters>"


def new_axes(width: float, height: float, n_rows: int = 1, n_columns: int = 1) -> Any:
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError("Plots need matplotlib. Install it: pip install matplotlib") from error
    return plt.subplots(n_rows, n_columns, figsize=(width, height), layout="constrained")[1]


def literal(name: Any, limit: int = 24) -> str:
    """A name on one short line, with its dollar signs kept from starting a formula."""
    text = "".join(c if c.isprintable() else " " for c in as_text(name))
    return (text if len(text) <= limit else text[: limit - 1] + "…").replace("$", r"\$")


def chosen_clusters(view: ResultView, clusters: int | Iterable[int] | None, most: int) -> list[int]:
    """The caller's clusters, or else the best ``most``."""
    n_clusters = len(view.clusters)
    if clusters is None:
        return list(range(min(most, n_clusters)))
    chosen = list(clusters) if isinstance(clusters, Iterable) else [clusters]
    for index in chosen:
        if not isinstance(index, Integral) or not 0 <= int(index) < n_clusters:
            known = f"0 to {n_clusters - 1}" if n_clusters else "none"
            raise ValueError(f"There is no cluster {index!r}. The estimator has {known}.")
    return list(dict.fromkeys(map(int, chosen)))


def extent(view: ResultView, shown: Sequence[int]) -> str:
    """A title that admits what was left out."""
    total = len(view.clusters)
    part = f"{len(shown):,} of " if len(shown) < total else ""
    return f"{view.title}: {part}{total:,} cluster{'s' * (total != 1)}"


def points_per_unit(ax: Any) -> float:
    """For axes of equal aspect. Layout engines only enlarge the axes, so this errs low."""
    box, (width, height) = ax.get_position(original=True), ax.figure.bbox.size * 72 / ax.figure.dpi
    return min(
        box.width * width / np.ptp(ax.get_xlim()), box.height * height / np.ptp(ax.get_ylim())
    )


def place_labels(
    ax: Any, points: np.ndarray, names: Sequence[Any], radius: float, size: float = 7.5
) -> list[Any]:
    """Label the points in order, on any free side, and leave out those that would collide."""
    from matplotlib.patheffects import withStroke

    halo = [withStroke(linewidth=2, foreground="white")]
    centres = points * points_per_unit(ax)
    taken = np.column_stack([centres, np.full((len(points), 2), radius * 0.6)])
    texts = []
    for point, centre, name in zip(points, centres, names, strict=True):
        text = literal(name, 18)
        half = np.array([0.31 * size * len(text), 0.55 * size])
        for offset in (radius + half) * np.array([[0, 1], [0, -1], [1, 0], [-1, 0]]):
            box = np.array([*(centre + offset), *half])
            if not (np.abs(taken[:, :2] - box[:2]) < taken[:, 2:] + half).all(axis=1).any():
                taken = np.vstack([taken, box])
                place = {"textcoords": "offset points", "ha": "center", "va": "center"}
                style = {"fontsize": size, "color": DARK, "path_effects": halo, "zorder": 5}
                texts.append(ax.annotate(text, point, tuple(offset), **place, **style))
                break
    return texts
