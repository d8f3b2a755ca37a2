"""The readers' options and limits."""

from collections.abc import Sequence
from dataclasses import dataclass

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
    two_mode: bool = False
    id_column: Column | None = None
    features_header: bool | None = None
    vertex_types: str | bool | None = None
    columns: Sequence[str] | None = None
    ignore: Sequence[str] = ()
    categorical: Sequence[str] = ()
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
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', got {self.decimal!r}.")
        if self.separator is not None and len(self.separator.encode()) != 1:
            raise ValueError(
                f"separator must be one ASCII character (' ' for any run of blanks), "
                f"got {self.separator!r}."
            )

    def uses(self, feature: str) -> bool:
        return feature not in self.ignore and (self.columns is None or feature in self.columns)
