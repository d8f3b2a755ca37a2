"""Other libraries' tables and tensors, as pandas and NumPy hold them."""

from typing import Any

import numpy as np

from ..values.exact import LOSSY, largest
from .kinds import is_frame


def as_pandas(table: Any) -> Any:
    """A DataFrame for a Polars or Arrow table, or any that Narwhals knows. Else the table."""
    if is_frame(table) or not hasattr(type(table), "columns"):
        return table
    import narwhals.stable.v1 as nw
    import pandas as pd

    frame = nw.from_native(table, pass_through=True)
    frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
    if not isinstance(frame, nw.DataFrame):
        return table
    return pd.DataFrame({str(name): _cells(frame.get_column(name)) for name in frame.columns})


def _cells(column: Any) -> np.ndarray:
    array = column.to_numpy()
    if array.dtype.kind == "f" and largest(array) >= LOSSY:  # perhaps integers with gaps
        return np.array(column.to_list(), object)
    return array


def as_numpy(values: Any) -> Any:
    """An array for a PyTorch tensor, wherever it lives. Else the values."""
    return values.detach().cpu().numpy() if hasattr(values, "detach") else values
