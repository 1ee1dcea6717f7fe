"""The hot loops, compiled by numba and cached on disk. They release the GIL and allocate nothing."""

from collections.abc import Callable
from typing import Any

import numba

# Sums may be reordered, but infinities keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}


def kernel(function: Callable[..., Any]) -> Any:
    # Without the runtime there is no reference counting, which threads would fight over.
    try:
        return numba.njit(function, cache=True, _nrt=False, **_OPTIONS)
    except RuntimeError:  # no folder for the cache can be written to
        return numba.njit(function, _nrt=False, **_OPTIONS)
