"""The numba decorator that all kernels share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with IEEE arithmetic, without the GIL, and cached on disk where that is possible."""
    return _compile(function, False)


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered into vector lanes. NaN and infinity keep their sense."""
    return _compile(function, {"reassoc", "contract", "nsz"})


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    options = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": fastmath,
        "no_cfunc_wrapper": True,
    }
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the package folder nor the user's cache folder can be written.
        return cast(Function, numba.njit(**options)(function))
