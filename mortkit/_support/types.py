"""The two kinds of array: numbers, and the ages or years that label them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Labels = NDArray[np.intp]
