"""The arguments of the functions that work on plain arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burnframe.errors import BurnframeError


def float_arrays(**given: ArrayLike) -> list[NDArray[Any]]:
    """Convert a formula's arguments to floating point, and check that their shapes go together.

    Parameters
    ----------
    **given : array_like
        Each under the name that an error should call it by.

    Returns
    -------
    list of ndarray
        In the order given, with NaN for masked values. float32 and float64 arrays are not copied,
        and all others become float64. A Python number beside an array is left as it is, so that it
        does not widen float32.

    Raises
    ------
    BurnframeError
        If an argument is not numbers, or the shapes do not broadcast.

    Examples
    --------
    >>> from burnframe import float_arrays
    >>> red, nir = float_arrays(red=[400, 500], nir=[3000, 200])
    >>> (nir - red).tolist()
    [2600.0, -300.0]
    """
    arrays = {name: _floats(name, values) for name, values in given.items()}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise BurnframeError(
            f"the shapes do not go together: {shapes}", "Give arrays of one shape, or numbers."
        ) from None
    originals: dict[str, Any] = given
    return [
        originals[name] if shape and isinstance(given[name], int | float) else array
        for name, array in arrays.items()
    ]


def require_numbers(kind: type[int | float], /, **given: object) -> None:
    """Check that each of a formula's options is one number, and not NaN.

    Parameters
    ----------
    kind : {int, float}
        With `int`, the numbers must be whole.
    **given
        Each under the name that an error should call it by.

    Raises
    ------
    BurnframeError
        If one is anything else.
    """
    kinds, wanted = ("iu", "whole number") if kind is int else ("fiu", "number")
    for name, value in given.items():
        number = value[()] if isinstance(value, np.ndarray) else value
        if not np.isscalar(number) or np.asarray(number).dtype.kind not in kinds:
            raise BurnframeError(f"{name} is of type {type(value).__name__}", f"Give one {wanted}.")
        if np.isnan(number):
            raise BurnframeError(f"{name} is NaN", f"Give one {wanted}.")


def _floats(name: str, values: ArrayLike) -> NDArray[Any]:
    try:
        array = values if type(values) is np.ndarray else np.ma.asarray(values)
    except ValueError:
        raise BurnframeError(f"the rows of {name} differ in length", "Give an array.") from None
    if array.dtype.kind not in "fiub":
        raise BurnframeError(
            f"{name} is not an array of real numbers",
            "Give a numpy array, a list or a number, with NaN for what is missing.",
        )
    if array.dtype not in (np.float32, np.float64):
        array = array.astype(np.float64)
    return np.asarray(np.ma.filled(array, np.nan))
