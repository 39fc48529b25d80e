"""The steering rule of a service: two running deficits per group, and the price that they make."""

from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints

# A deficit of 1 plus this part of a group's recent due is one unit of pressure. So a large group is
# steered gently, and a small one still ends near its limit.
_PART_OF_DUE = 0.03
# "Recent" is about this many requests. A due that has fallen over the last few counts sooner.
_MEMORY = 1500
_SHORT_MEMORY = 100
# At this pressure, a price outweighs anything.
_MOST_PRESSURE = 1.2


class Update(NamedTuple):
    """One request's attention. Each array has a value per group.

    Attributes:
        total: What the request handed out.
        least: What would have kept the group at its lower limit.
        most: The same for its upper limit.
        floor: The least that any ranking of this pool could have given it.
        ceiling: The most, likewise.
    """

    total: float
    attribute: Ints
    due: Floats
    received: Floats
    least: Floats
    most: Floats
    floor: Floats
    ceiling: Floats


class Deficits(NamedTuple):
    """Each array has a value per group, and none is below 0.

    Attributes:
        short: How far it is under its lower limit.
        over: How far it is over its upper limit.
        unsupplied: How short it would be even if it had got all that the pools had of it.
        unavoided: How far over it would be even if it had got as little as they allowed.
    """

    short: Floats
    over: Floats
    unsupplied: Floats
    unavoided: Floats
    recent_due: Floats
    latest_due: Floats

    def prices(self) -> Floats:
        """Below 0 for a group that is short.

        A price rises gently at first, which spares relevance. Then it rises ever more steeply, so
        that it finds the scale of any method and any data by itself.
        """
        pressure = (self.over - self.short) / self._unit()
        size = np.abs(pressure)
        prices: Floats = np.copysign(np.expm1(4 * size + 6 * size**4), pressure)
        return prices

    def after(self, update: Update) -> "Deficits":
        """A deficit that no ranking could have avoided is dropped, past one request's attention."""
        unsupplied = np.maximum(self.unsupplied + update.least - update.ceiling, 0)
        unavoided = np.maximum(self.unavoided + update.floor - update.most, 0)
        least, most = update.least, update.most
        if max(unsupplied.max(), unavoided.max()) > update.total:
            not_owed = np.maximum(unsupplied - update.total, 0)
            excused = np.maximum(unavoided - update.total, 0)
            unsupplied -= not_owed
            unavoided -= excused
            least = least - not_owed
            # What one group could not take, the others of its attribute had to.
            most = most + excused + np.bincount(update.attribute, not_owed).take(update.attribute)

        highest = _MOST_PRESSURE * self._unit()
        short = np.minimum(np.maximum(self.short + least - update.received, 0), highest)
        over = np.minimum(np.maximum(self.over + update.received - most, 0), highest)
        due = np.maximum(update.due, update.least)
        recent_due = (1 - 1 / _MEMORY) * self.recent_due + due
        latest_due = (1 - 1 / _SHORT_MEMORY) * self.latest_due + due
        return Deficits(short, over, unsupplied, unavoided, recent_due, latest_due)

    def _unit(self) -> Floats:
        at_latest_rate = self.latest_due * (_MEMORY / _SHORT_MEMORY)
        return 1 + _PART_OF_DUE * np.minimum(self.recent_due, 1.25 * at_latest_rate)
