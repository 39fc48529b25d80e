"""New prices, from some of the batch search's steps on a sample of the latest requests."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints
from fair_fusion.data.membership import Membership
from fair_fusion.data.segments import Segments
from fair_fusion.fairness.rules import Dues
from fair_fusion.methods.candidates import as_table
from fair_fusion.optimize.overall.by_sorting import NO_PLACE, CandidateTable, SortingSubproblems
from fair_fusion.optimize.overall.constraints import OverallConstraints
from fair_fusion.optimize.overall.price_update import PriceUpdate, Stage
from fair_fusion.optimize.overall.subproblems import NO_KIND
from fair_fusion.serving.steering import BY_SEED, Contenders
from fair_fusion.serving.totals import Entries

_STAGE = Stage(rounds=16, perturbation=BY_SEED.most, first_step=0.05, band=0.002)
# One request sorts about this many candidates for a refresh. Each table counts for some more.
_CELLS_PER_REQUEST = 42_000
_CELLS_PER_TABLE = 2_000
# A group has come or gone if it is missing for longer than so many of its usual gaps.
_USUAL_GAPS = 16
# It takes so many requests with the group to know those.
_FEWEST_SIGHTINGS = 5
# The others may take this many times what a group could not, as they do not share it evenly.
_MARGIN = 1.1


class Aims(NamedTuple):
    """The least and the most attention that each group should have had in some requests."""

    least: Floats
    most: Floats

    def within_supply(self, entries: Entries, present: Floats, attribute: Ints) -> "Aims":
        """Less what no rankings could have done, so that nobody is owed it later.

        Args:
            entries: Of those requests alone.
            present: For each group, the part of them in which it was there.
        """
        while_present = np.where(present < 1, present * self.least, np.inf)
        ceiling = np.minimum(entries["ceiling"], while_present)
        least = np.minimum(self.least, ceiling)
        # What one group could not take, the others of its attribute had to, by their hits.
        room = np.where(ceiling > self.most, entries["retrieved"], 0)
        lacking = np.bincount(attribute, self.least - least) * _MARGIN
        parts = lacking / np.maximum(np.bincount(attribute, room), 1e-12)
        return Aims(least, np.maximum(self.most + room * parts.take(attribute), entries["floor"]))


def part_present(requests: Sequence[Contenders], membership: Membership, groups: int) -> Floats:
    """For each group, the part of these requests between its arrival and its leaving.

    A group that came in the last few must not be owed the whole block's due in those. One that is
    only rare has long gaps anyway, and counts as present throughout.
    """
    rows = Segments(np.array([len(each.kinds) for each in requests]))
    hit, group, _ = membership.members(np.concatenate([each.kinds for each in requests]))
    group, row = np.divmod(np.unique(group * len(rows) + rows.query.take(hit)), len(rows))
    counts = np.bincount(group, minlength=groups)
    seen = counts >= _FEWEST_SIGHTINGS
    ends = counts.cumsum()[seen]
    span = row[ends - 1] - row[ends - counts[seen]]
    parts = np.ones(groups)
    parts[seen] = (1 + span * (1 + _USUAL_GAPS / (counts[seen] - 1))) / len(rows)
    return parts.clip(max=1)


class Block(NamedTuple):
    """The requests between two refreshes.

    Attributes:
        traffic: How often each was shown.
        aims: For the groups that were known then.
    """

    table: CandidateTable
    traffic: Floats
    aims: Aims

    @classmethod
    def of(cls, requests: Sequence[Contenders], traffic: Sequence[float], aims: Aims) -> "Block":
        k, seeds, kinds, gains, is_needed, earliest = zip(*requests, strict=True)
        rows = Segments(np.array(list(map(len, kinds))))
        kinds_table = as_table(rows, np.concatenate(kinds), np.int32, NO_KIND)
        table = CandidateTable(
            np.array(k),
            np.array(seeds),
            docs=kinds_table,  # which hit it is does not matter here
            kinds=kinds_table,
            gains=as_table(rows, np.concatenate(gains), float, 0),
            is_needed=as_table(rows, np.concatenate(is_needed), bool, False),
        )
        if any(each is not None for each in earliest):
            by_request = [  # only some may have had masks
                np.zeros(hits, np.int64) if each is None else each
                for hits, each in zip(rows.lengths, earliest, strict=True)
            ]
            column = as_table(rows, np.concatenate(by_request), np.int32, NO_PLACE)
            table = replace(table, earliest=column)
        return cls(table, np.array(traffic, float), aims)

    def renumbered(self, number_of_kind: Ints) -> "Block":
        old = self.table.kinds
        kinds = np.where(old == NO_KIND, NO_KIND, number_of_kind.take(old)).astype(old.dtype)
        return self._replace(table=replace(self.table, docs=kinds, kinds=kinds))


class Refresh:
    """Its steps are spread over the next few requests, so that none of them is slow.

    Args:
        limits: For the sample as a whole.
        prices: For each group, to start from.
    """

    def __init__(
        self,
        blocks: Sequence[Block],
        limits: Dues,
        membership: Membership,
        attention: Floats,
        prices: Floats,
    ) -> None:
        traffic = np.concatenate([block.traffic for block in blocks])
        self._limits = OverallConstraints(limits, membership, attention, traffic)
        self._parts = [
            SortingSubproblems([block.table], attention, block.traffic) for block in blocks
        ]
        self._cells = [block.table.kinds.size + _CELLS_PER_TABLE for block in blocks]
        self._unit = self._parts[-1].unit
        # A higher price would change no top, and only take longer to come back.
        highest = 2 * max(float(block.table.gains.max()) for block in blocks) / self._unit
        start = prices[limits.is_held] / self._unit
        self._update = PriceUpdate(self._limits, _STAGE, start, max(highest, 1))
        self._steps_left = _STAGE.rounds
        self._tops: list[Ints] = []

    def advance(self, pace: float = 1) -> Floats | None:
        """Do `pace` requests' share of the work. The last step returns each group's new price."""
        cells = 0
        while not cells or cells + self._cells[len(self._tops)] <= pace * _CELLS_PER_REQUEST:
            cells += self._cells[len(self._tops)]
            part = self._parts[len(self._tops)]
            prices = self._limits.prices_of_kinds(self._update.prices) * (self._unit / part.unit)
            self._tops.append(part.cheapest(prices, BY_SEED).kinds)
            if len(self._tops) == len(self._parts):
                has_moved = self._update.take(self._limits.received(np.concatenate(self._tops)))
                self._tops = []
                self._steps_left -= 1
                if not has_moved or not self._steps_left:
                    return self._limits.prices_of_groups(self._update.prices) * self._unit
        return None
