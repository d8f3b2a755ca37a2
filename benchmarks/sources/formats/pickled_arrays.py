"""Takes arrays out of a pickled ``.npz`` entry without unpickling it.

Unpickling runs whatever code a file names. ``pickletools`` only lists a pickle's instructions,
and an array's bytes stand among them as a literal, some way after the array's name.
"""

import pickletools
import zipfile
from pathlib import Path

import numpy as np
from scipy import sparse


def read_arrays(archive: Path, entry: str, dtypes: dict[str, str]) -> dict[str, np.ndarray]:
    """The flat arrays that ``entry`` holds under the names of ``dtypes``."""
    arrays, name = {}, None
    for literal in _literals(archive, entry):
        if literal in dtypes:
            name = literal
        elif name and isinstance(literal, bytes) and literal != b"b":  # NumPy's placeholder
            arrays[name], name = np.frombuffer(literal, dtypes[name]).copy(), None
    if missing := dtypes.keys() - arrays.keys():
        raise ValueError(f"{entry} in {archive.name} has no {', '.join(sorted(missing))}")
    return arrays


def read_csr(archive: Path, entry: str) -> sparse.csr_array:
    """A pickled CSR matrix of single-precision values."""
    parts = read_arrays(archive, entry, {"data": "<f4", "indices": "<i4", "indptr": "<i4"})
    literals = _literals(archive, entry)
    shape = [own for own in literals[literals.index("_shape") :] if isinstance(own, int)][:2]
    matrix = sparse.csr_array((parts["data"], parts["indices"], parts["indptr"]), tuple(shape))
    matrix.check_format()
    return matrix


def _literals(archive: Path, entry: str) -> list[object]:
    with zipfile.ZipFile(archive) as entries, entries.open(f"{entry}.npy") as stream:
        np.lib.format.read_magic(stream)
        np.lib.format.read_array_header_1_0(stream)
        return [
            argument
            for instruction, argument, _position in pickletools.genops(stream.read())
            if argument is not None and not instruction.name.endswith(("PUT", "GET"))
        ]
