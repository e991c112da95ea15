"""Loading a pickle of numeric arrays without running anything that it names.

Not even numpy's own constructors are called with the file's arguments. Stand-ins collect them, and
the array is built from its bytes once its type is known to be a plain number.
"""

import pickle
import re
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyemo.common.arrays import Array
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.io.opening import parser_errors


class _Dtype:
    def __init__(self, code: object, *_: object) -> None:
        if not isinstance(code, str) or not re.fullmatch("[iu][1248]|f[248]", code):
            raise FuzzyEmoError(
                f"it holds an array of type {str(code)[:20]!r}, and only numbers are loaded. "
                "Use the corpus's files as published."
            )
        self.dtype = np.dtype(code)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.dtype = self.dtype.newbyteorder(">" if state[1] == ">" else "<")


class _Array:
    values: Array

    def __init__(self, *_: object) -> None:
        self.values = np.empty(0)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        shape, dtype, is_fortran, content = state[-4:]
        # Python 2 wrote bytes as text.
        content = content.encode("latin-1") if isinstance(content, str) else content
        values = np.frombuffer(content, dtype.dtype)
        self.values = values.reshape(shape, order="F" if is_fortran else "C")


def _from_buffer(content: object, dtype: _Dtype, shape: object, order: str) -> _Array:
    array = _Array()
    array.__setstate__((shape, dtype, order == "F", content))
    return array


def _as_bytes(text: str, _encoding: str) -> bytes:
    return text.encode("latin-1")


_STAND_INS = {
    "numpy.dtype": _Dtype,
    "numpy.ndarray": _Array,
    "numpy.core.multiarray._reconstruct": _Array,
    "numpy.core.numeric._frombuffer": _from_buffer,
    "_codecs.encode": _as_bytes,
}


class _ArrayUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str, /) -> Any:
        wanted = f"{module}.{name}".replace("numpy._core.", "numpy.core.")
        if wanted not in _STAND_INS:
            raise FuzzyEmoError(
                f"it asks for {wanted[:80]!r}, and only numpy arrays are loaded. "
                "Use the corpus's files as published."
            )
        return _STAND_INS[wanted]


def load_arrays(path: Path) -> dict[str, Array]:
    """The arrays in a pickled dictionary."""
    errors = parser_errors("not a pickled dictionary of arrays, or damaged or cut short")
    with path.open("rb") as stream, errors:
        content = _ArrayUnpickler(stream, encoding="latin1").load()
        return {key: item.values for key, item in content.items() if isinstance(item, _Array)}
