"""Reads small arrays from a zipped Zarr 3 store, in the one encoding that scanpy's data has."""

import json
import struct
import zipfile
from pathlib import Path

import numpy as np


def read_array(store: Path, name: str) -> np.ndarray:
    """An array that is stored as one shard, in chunks of whole rows compressed with Zstandard."""
    import pyarrow  # It is optional, and only this format needs its Zstandard.

    with zipfile.ZipFile(store) as entries:
        about = json.loads(entries.read(f"{name}/zarr.json"))
        shape, (codec,) = about["shape"], about["codecs"]
        shard = entries.read(f"{name}/c" + "/0" * len(shape))
    chunk_rows, *row_shape = codec["configuration"]["chunk_shape"]
    if about["chunk_grid"]["configuration"]["chunk_shape"] != shape or row_shape != shape[1:]:
        raise ValueError(f"{name} in {store.name} is not one shard of whole rows")

    # The shard ends with each chunk's start and length, and then a checksum.
    index = shard[-16 * (shape[0] // chunk_rows) - 4 : -4]
    chunks = [
        pyarrow.input_stream(pyarrow.py_buffer(shard[start : start + length]), "zstd").read()
        for start, length in struct.iter_unpack("<QQ", index)
    ]
    if about["data_type"] == "string":
        return np.array([text for chunk in chunks for text in _strings(chunk)]).reshape(shape)
    dtype = np.dtype(about["data_type"]).newbyteorder("<")
    return np.frombuffer(b"".join(chunks), dtype).reshape(shape).copy()


def _strings(content: bytes) -> list[str]:
    """A count comes first, and then each string after its length."""
    strings, position = [], 4
    while position < len(content):
        (length,) = struct.unpack_from("<I", content, position)
        position += 4 + length
        strings.append(content[position - length : position].decode("utf-8"))
    return strings
