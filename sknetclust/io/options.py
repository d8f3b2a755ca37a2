"""The readers' options and limits."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from ..graph.core.edge_options import EdgeOptions
from ..graph.tables.column_kinds import check_kinds
from ..graph.values.spaces import tidy

MAX_BYTES = 2 * 2**30
MAX_VERTICES = 50_000_000
MAX_EMPTY = 2_000_000
MAX_LAYERS = 10_000

Column = str | int


@dataclass(frozen=True)
class ReadOptions:
    """What a caller says about the files. None means: see what the file holds."""

    format: str | None = None
    source: Column | None = None
    target: Column | None = None
    layer: Column | None = None
    label: Column | None = None
    header: bool | None = None
    two_mode: bool | None = None
    weight: Column | Literal[False] | None = None
    directed: bool | None = None
    distances: bool | None = None
    exact_names: bool = False
    id_column: Column | None = None
    features_header: bool | None = None
    vertex_types: str | bool | None = None
    columns: Sequence[str] | None = None
    ignore: Sequence[str] = ()
    categorical: Sequence[str] = ()
    read_as: Mapping[str, str] | None = None
    sheet: str | None = None
    features_sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    max_bytes: int = MAX_BYTES
    max_empty: int = MAX_EMPTY

    def __post_init__(self) -> None:
        for name in ("columns", "ignore", "categorical"):
            if isinstance(getattr(self, name), str):
                object.__setattr__(self, name, (getattr(self, name),))
        object.__setattr__(self, "label", self.edges.label(self.label))
        check_kinds(self.read_as)
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', got {self.decimal!r}.")
        if self.separator is not None and len(self.separator.encode()) != 1:
            raise ValueError(
                f"separator must be one ASCII character (' ' for any run of blanks), "
                f"got {self.separator!r}."
            )

    @property
    def edges(self) -> EdgeOptions:
        return EdgeOptions(self.weight, self.directed, self.distances)

    @property
    def kinds(self) -> dict[str, str]:
        """What the caller says of the columns. Categories that were asked for stay as they are."""
        asked = dict.fromkeys(self.categorical, "text") | dict(self.read_as or {})
        return {tidy(title): kind for title, kind in asked.items()}

    def uses(self, feature: str) -> bool:
        is_chosen = self.columns is None or is_among(feature, self.columns)
        return is_chosen and not is_among(feature, self.ignore)

    def is_text(self, feature: str) -> bool:
        """Whether the caller wants a column's cells as they are written, numbers or not."""
        return self.kinds.get(tidy(feature), "number") not in ("number", "date")


def is_among(title: str, titles: Iterable[str]) -> bool:
    """Nobody can type the unusual spaces that a header may hold."""
    return tidy(title) in map(tidy, titles)
