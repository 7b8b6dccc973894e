"""How the kernel is compiled.

numba renews its cache only when the file of the `compiled` function changes. After editing a
function that is inlined from another file, touch kernel.py.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.extending import register_jitable

# No kernel allocates, so numba's reference counting (`_nrt`) would only slow each call.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}

P = ParamSpec("P")
R = TypeVar("R")


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile without the GIL, cached on disk if numba finds a folder that it can write."""
    jit = partial(numba.njit, nogil=True, **OPTIONS)
    try:
        return cast("Callable[P, R]", jit(cache=True)(function))
    except RuntimeError:
        return cast("Callable[P, R]", jit(cache=False)(function))


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function into its callers, with no Python entry point of its own."""
    return register_jitable(forceinline=True, **OPTIONS)(function)
