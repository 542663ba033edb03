"""Names for the array types that kernels pass around."""

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]
Ints = NDArray[np.int64]
Lanes = NDArray[np.int32]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
# Of vertices: 64-bit integers, or 64-bit floats.
Weights = NDArray[np.int64 | np.float64]
