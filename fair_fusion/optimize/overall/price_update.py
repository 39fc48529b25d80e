"""Moving each group's price by a step of its own, which needs no solver however many there are."""

from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.optimize.overall.constraints import OverallConstraints

_GROWTH = 1.2
_SHRINKING = 0.5


class Stage(NamedTuple):
    """So many rounds of steps.

    Attributes:
        perturbation: A larger one settles sooner, and ends further from the optimum.
        first_step: In the subproblems' unit.
        band: A price rests while its group is this part of its due from the limit, or nearer.
        aims_inside: Whether to aim one such band inside the limits, as other prices still move.
    """

    rounds: int
    perturbation: float
    first_step: float
    band: float
    aims_inside: bool = False


# A later stage runs only if no tops within the limits have been found.
STAGES = (
    Stage(rounds=40, perturbation=0.002, first_step=0.3, band=0.002),
    Stage(rounds=80, perturbation=0.02, first_step=0.01, band=0.002),
    Stage(rounds=180, perturbation=0.06, first_step=0.02, band=0.005, aims_inside=True),
)


class PriceUpdate:
    """A step halves when its price turns round, and else grows by a fifth."""

    def __init__(
        self, limits: OverallConstraints, stage: Stage, prices: Floats, highest_price: float
    ) -> None:
        self.prices = prices
        self._highest_price = highest_price
        self._sizes = np.maximum(stage.first_step, 0.05 * np.abs(prices))
        self._last_moves = np.zeros(len(limits))
        band = np.maximum(stage.band * limits.due, 1)
        self._low = limits.low
        self._high = limits.high
        if stage.aims_inside:
            margin = np.minimum(np.minimum(band, 0.02 * limits.due), (limits.high - limits.low) / 4)
            self._low = np.where(limits.low > 0, limits.low + margin, limits.low)
            self._high = limits.high - margin
        self._band = np.minimum(band, self._high - self._low)

    def take(self, received: Floats) -> bool:
        """Move the prices after a round in which the groups received this. False if none moved."""
        old = self.prices
        least = np.where(old > 0, self._high - self._band, self._low)
        most = np.where(old < 0, self._low + self._band, self._high)
        moves = np.sign(received - received.clip(least, most))

        agreement = moves * self._last_moves
        self._sizes[agreement > 0] *= _GROWTH
        self._sizes[agreement < 0] *= _SHRINKING
        self._sizes = self._sizes.clip(max=self._highest_price)
        self._last_moves = np.where(moves != 0, moves, self._last_moves)

        new = (old + moves * self._sizes).clip(-self._highest_price, self._highest_price)
        self.prices = np.where(new * old < 0, 0.0, new)  # a price changes sides by way of 0
        return bool((self.prices != old).any())
