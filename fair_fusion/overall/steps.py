"""Moving each group's price by a step of its own, which needs no solver however many there are."""

from typing import NamedTuple

import numpy as np

from fair_fusion.core.arrays import Floats
from fair_fusion.overall.goal import Goal

_GROWTH = 1.2
_SHRINKING = 0.5


class Stage(NamedTuple):
    """So many rounds of steps.

    Attributes:
        jitter: A larger one settles sooner, and ends further from the optimum.
        first_step: In the market's unit.
        band: A price rests while its group is this part of its due from the limit, or nearer.
        aims_inside: Whether to aim one such band inside the limits, as other prices still move.
    """

    rounds: int
    jitter: float
    first_step: float
    band: float
    aims_inside: bool = False


# A later stage runs only if no tops within the limits have been found.
STAGES = (
    Stage(rounds=40, jitter=0.002, first_step=0.05, band=0.002),
    Stage(rounds=80, jitter=0.02, first_step=0.01, band=0.002),
    Stage(rounds=180, jitter=0.06, first_step=0.02, band=0.005, aims_inside=True),
)


class Steps:
    """A step halves when its price turns round, and else grows by a fifth."""

    def __init__(self, goal: Goal, stage: Stage, prices: Floats, highest_price: float) -> None:
        self.prices = prices
        self._highest_price = highest_price
        self._sizes = np.maximum(stage.first_step, 0.05 * np.abs(prices))
        self._last_moves = np.zeros(len(goal))
        band = np.maximum(stage.band * goal.due, 1)
        self._low = goal.low
        self._high = goal.high
        if stage.aims_inside:
            margin = np.minimum(np.minimum(band, 0.02 * goal.due), (goal.high - goal.low) / 4)
            self._low = np.where(goal.low > 0, goal.low + margin, goal.low)
            self._high = goal.high - margin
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
