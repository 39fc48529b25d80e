"""Reading each query's impressions."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.errors import InputError, counted
from fair_fusion.io.amounts import amounts
from fair_fusion.io.containers.nested import values_table
from fair_fusion.io.names import ColumnNames
from fair_fusion.io.record import record
from fair_fusion.io.roles.evidence import Evidence
from fair_fusion.io.roles.resolver import resolve
from fair_fusion.io.roles.shares_and_traffic import TRAFFIC
from fair_fusion.io.sources import open_table
from fair_fusion.io.table import Wanted
from fair_fusion.io.text.forms import ShareForm
from fair_fusion.options.types import Source

# Sums of traffic times footrules must stay finite.
_MOST = 1e100


class Traffic(NamedTuple):
    source: str
    by_query: dict[str, float]
    is_of_log: bool = False

    def of(self, query_ids: Sequence[str]) -> Floats:
        """Rows for other queries are passed over. What a log lacks was never asked for."""
        if self.is_of_log:
            return np.array([self.by_query.get(query_id, 0) for query_id in query_ids], float)
        if lacking := [query_id for query_id in query_ids if query_id not in self.by_query]:
            raise InputError(
                f"{self.source} has no traffic for {counted(len(lacking), 'query')}, such as "
                f"{lacking[0]!r}. Add a row for each, with 0 for one that should not count"
            )
        traffic = np.array([self.by_query[query_id] for query_id in query_ids])
        if not traffic.any():
            raise InputError(f"{self.source}: the traffic of every query is 0")
        return traffic

    def outside(self, query_ids: Sequence[str]) -> float:
        others = self.by_query.keys() - set(query_ids)
        return math.fsum(self.by_query[other] for other in others if not self._is_total(other))

    def _is_total(self, name: str) -> bool:
        """A spreadsheet's last row. The name alone is not enough: people search for "total"."""
        if self.is_of_log or name.casefold() not in ("total", "totals", "grand total", "sum"):
            return False
        rest = math.fsum(self.by_query.values()) - self.by_query[name]
        return math.isclose(self.by_query[name], rest, rel_tol=0.01)


def read_traffic(source: Source, columns: Sequence[tuple[str, str]]) -> Traffic:
    names = ColumnNames(columns)
    form = ShareForm(names, "query", "traffic")
    flatten = partial(values_table, value="traffic")
    by_query: dict[str, float] = {}
    with open_table(source, "the traffic", form, flatten, TRAFFIC.what) as table:
        roles, _, reading, _ = resolve(TRAFFIC, Evidence(table, names))
        rows = table.whole(Wanted(list(roles.values()), table.width, "refuse"))
        query_ids = rows.ids(roles["query"], "query id").to_pylist()
        values = amounts(rows, roles["traffic"], "traffic").tolist()
        for row, (query_id, value) in enumerate(zip(query_ids, values, strict=True)):
            if query_id in by_query:
                raise rows.fail(row, f"query {query_id!r} has a row already. Add them up")
            if value > _MOST:
                raise rows.fail(row, f"the traffic {value:g} is too large. Scale them all down")
            by_query[query_id] = value
    reading.rows = reading.queries = len(by_query)
    record(reading)
    return Traffic(table.name, by_query)
