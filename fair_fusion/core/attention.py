"""What a position in a top is worth to the group that holds it."""

import numpy as np

from fair_fusion.core.arrays import Floats


def worth_of_positions(attention: str, k: int) -> Floats:
    """For the positions 1 to k.

    >>> worth_of_positions("exposure", 3).round(2), worth_of_positions("count", 3)
    (array([1.  , 0.63, 0.5 ]), array([1., 1., 1.]))
    """
    if attention == "count":
        return np.ones(k)
    return 1 / np.log2(np.arange(2, k + 2))
