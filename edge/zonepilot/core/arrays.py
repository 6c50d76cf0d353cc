"""Array types. EEG is (..., n_channels, n_samples) in microvolts everywhere."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Mask = NDArray[np.bool_]


def as_index(rows: Sequence[int]) -> slice | list[int]:
    """What picks these rows soonest. A slice, where one will do, gives a view and not a copy."""
    rows = list(rows)
    is_run = bool(rows) and rows == list(range(rows[0], rows[-1] + 1))
    return slice(rows[0], rows[-1] + 1) if is_run else rows
