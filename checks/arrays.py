"""Short names for the array types that the algorithms pass around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Indexes = NDArray[np.int64]
Counts = NDArray[np.int64]
Mask = NDArray[np.bool_]
