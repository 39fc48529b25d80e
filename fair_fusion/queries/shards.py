"""The queries of some runs, in natural order and in batches that a worker can take."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from fair_fusion.queries.labels import Labels
from fair_fusion.queries.lists import QueryLists, lists_from_ids
from fair_fusion.queries.run import Run
from fair_fusion.queries.tally import Tally


class Shard(NamedTuple):
    query_ids: list[str]
    lists: list[QueryLists]

    def queries(self, tally: Tally) -> Iterator[QueryLists]:
        return iter(self.lists)


class Shards:
    def __init__(
        self,
        inputs: Sequence[Run],
        audited: Sequence[Run],
        labels: Labels,
        batches: Sequence[list[str]],
    ) -> None:
        self._shards = []
        for query_ids in batches:
            lists = []
            for query in query_ids:
                given = [run.rankings.get(query, []) for run in inputs]
                others = [run.rankings.get(query, []) for run in audited]
                lists.append(lists_from_ids(query, given, partial(labels.kinds_of, query), others))
            self._shards.append(Shard(query_ids, lists))

    def __len__(self) -> int:
        return len(self._shards)

    def __iter__(self) -> Iterator[Shard]:
        return iter(self._shards)

    def queries(self) -> Iterator[QueryLists]:
        """Every query, in this process."""
        for shard in self:
            yield from shard.queries(Tally())


def natural_order(query_ids: Iterable[str]) -> list[str]:
    """With q2 before q10."""
    return sorted(query_ids, key=_natural_key)


def _natural_key(query_id: str) -> tuple[list[object], str]:
    key: list[object] = []
    for place, part in enumerate(re.split(r"0*([0-9]+)", query_id)):
        is_number = place % 2 == 1
        if is_number:  # by length first, as `int` refuses very long ones
            key.append(len(part))
        key.append(part)
    return key, query_id
