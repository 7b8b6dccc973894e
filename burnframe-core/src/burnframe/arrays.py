"""Short names for the types of numpy arrays."""

import numpy as np
from numpy.typing import NDArray

Float32Array = NDArray[np.float32]
"""Pixels, in which NaN is missing."""
Float64Array = NDArray[np.float64]
"""Spectra, samples and statistics, in double precision."""
IntArray = NDArray[np.intp]
"""Positions, counts or class codes."""
BoolArray = NDArray[np.bool_]
"""A mask or a selection."""
StrArray = NDArray[np.str_]
"""Names, such as the class of each plot."""
