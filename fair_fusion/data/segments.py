"""Many queries in flat arrays: each query has one stretch of them, which is its segment."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fair_fusion.data.arrays import Bools, Floats, Ints
from fair_fusion.data.ordering import as_whole_keys, stable_order

Columns = TypeVar("Columns")

_SHORT = 5000


class Segments:
    """Where each query's items stand in a flat array.

    Attributes:
        lengths: How many items each query has.
        starts: Where each query's items begin, and where the last one's end.
        query: For each item, the number of its query.
        position: For each item, its place within its query, from 0.

    >>> segments = Segments(np.array([2, 0, 3]))
    >>> segments.query, segments.position
    (array([0, 0, 2, 2, 2]), array([0, 1, 0, 1, 2]))
    >>> segments.sum(np.array([1, 2, 10, 20, 30]))
    array([ 3,  0, 60])
    """

    def __init__(self, lengths: Ints) -> None:
        self.lengths = lengths
        if len(lengths) == 1 and lengths.item() <= _SHORT:
            self.starts, self.query, self.position = _one_segment(lengths.item())
            return
        self.starts = np.append(0, lengths.cumsum())
        self.query = np.arange(len(lengths)).repeat(lengths)
        self.position = np.arange(len(self.query)) - self.starts[:-1].repeat(lengths)

    def __len__(self) -> int:
        return len(self.lengths)

    def __reduce__(self) -> tuple[object, ...]:
        return Segments, (self.lengths,)

    def span(self, query: int) -> slice:
        return slice(self.starts[query], self.starts[query + 1])

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each item, its query's value."""
        return values.repeat(self.lengths, axis=0)

    def sum(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each query's total, along the last axis."""
        dtype = values.dtype if values.dtype.kind == "f" else np.int64
        if np.count_nonzero(self.lengths) == len(self):
            return np.add.reduceat(values, self.starts[:-1], axis=-1, dtype=dtype)
        filled = self.lengths > 0
        totals = np.zeros((*values.shape[:-1], len(self)), dtype)
        totals[..., filled] = np.add.reduceat(values, self.starts[:-1][filled], -1, dtype)
        return totals

    def any(self, marked: Bools) -> Bools:
        """For each query, whether any of its items is marked, in any column."""
        found = np.zeros(len(self), bool)
        found[self.query.take(marked.nonzero()[0])] = True
        return found

    def count(self, marked: NDArray[Any]) -> Ints:
        """For each query, how many of its items' values are not 0, in all the columns."""
        return np.bincount(self.query.take(marked.nonzero()[0]), minlength=len(self))

    def count_before(self, marked: Bools) -> Ints:
        """For each item, how many earlier items of its query are marked."""
        before: Ints = np.add.accumulate(marked, dtype=np.int64) - marked
        if len(self) > 1:
            before -= before.take(self.spread(self.starts[:-1]))
        return before

    def order(self, keys: Floats | Ints) -> Ints:
        """The items by query, and then by rising key. Equal keys keep their order."""
        if len(self) == 1:
            return keys.argsort(kind="stable")
        width = int(self.lengths.max(initial=0))
        if width * len(self) > 4 * len(keys):  # a few long queries would make the table huge
            return np.lexsort([keys, self.query])
        # Sorting the rows of a table is three times as fast as one sort of everything.
        keys = as_whole_keys(keys)
        table = np.full((len(self), width), keys.max(initial=0))
        cells = self.query * width + self.position
        table.ravel()[cells] = keys
        order: Ints = stable_order(table).take(cells)
        order += self.spread(self.starts[:-1])
        return order


class Rankings(Segments):
    """A ranking for each query and sample, end to end. It is empty where a run lacks it.

    Attributes:
        rows: The ranked documents, as rows of their batch.
        samples: How many rankings each query has, one after the other.
    """

    def __init__(self, rows: Ints, lengths: Ints, samples: int = 1) -> None:
        super().__init__(lengths)
        self.rows = rows
        self.samples = samples

    def __reduce__(self) -> tuple[object, ...]:
        return Rankings, (self.rows.astype(np.int32), self.lengths, self.samples)

    @classmethod
    def of_samples(cls, samples: Sequence["Rankings"]) -> "Rankings":
        """The inverse of `by_sample`."""
        if len(samples) == 1:
            return samples[0]
        order = np.concatenate([each.query for each in samples]).argsort(kind="stable")
        rows = np.concatenate([each.rows for each in samples]).take(order)
        return cls(rows, np.column_stack([each.lengths for each in samples]).ravel(), len(samples))

    def by_sample(self) -> list["Rankings"]:
        """Every query's first ranking, then its second, and so on. Equal ones are one object."""
        if self.samples == 1:
            return [self]
        known: dict[bytes, Rankings] = {}
        found = []
        for sample in range(self.samples):
            its = Segments(self.lengths[sample :: self.samples])
            rows = self.rows[its.spread(self.starts[sample : -1 : self.samples]) + its.position]
            found.append(known.setdefault(rows.tobytes(), Rankings(rows, its.lengths)))
        return found

    @property
    def first_lengths(self) -> Ints:
        """Of each query's first ranking."""
        return self.lengths[:: self.samples]

    def cut(self, depths: Ints) -> "Rankings":
        """Each query's first so many documents."""
        depths = depths.repeat(self.samples)
        if not np.count_nonzero(self.lengths > depths):
            return self
        kept = self.position < self.spread(depths)
        return Rankings(self.rows[kept], np.minimum(self.lengths, depths), self.samples)

    def with_rows(self, rows: Ints) -> "Rankings":
        """Other documents at the same positions."""
        return Rankings(rows, self.lengths, self.samples)

    def only(self, is_kept: Bools) -> "Rankings":
        """`is_kept` has a value down the rankings."""
        return Rankings(self.rows[is_kept], self.sum(is_kept), self.samples)

    def sorted_by(self, by_row: Ints) -> "Rankings":
        """Each ranking by its rows' rising values. Equal ones keep their order."""
        return self.with_rows(self.rows.take(self.order(by_row.take(self.rows))))

    def ranks(self, documents: Segments) -> Ints:
        """Of one sample: each document's rank from 1. What it omits stands one past its end."""
        ranks: Ints = documents.spread(self.lengths.astype(np.int32) + 1)
        ranks[self.rows] = self.position + 1
        return ranks

    def mean(self, values_of: Callable[["Rankings"], NDArray[Any]]) -> NDArray[Any]:
        """For each query, along the last axis, over the samples that it has."""
        if self.samples == 1:
            return values_of(self)
        samples = self.by_sample()
        values = {each: values_of(each) for each in dict.fromkeys(samples)}
        total = sum(np.where(each.lengths > 0, values[each], 0.0) for each in samples)
        means: Floats = total / np.maximum(self.sample_counts(), 1)
        return means

    def sample_counts(self) -> Ints:
        """How many rankings each query has that are not empty."""
        if self.samples == 1:
            return np.sign(self.lengths)
        counts: Ints = np.add.reduce(np.sign(self.lengths).reshape(-1, self.samples), axis=1)
        return counts


@lru_cache(maxsize=256)
def _one_segment(length: int) -> tuple[Ints, Ints, Ints]:
    """Working these out anew would be a fifth of a request's time. Nothing writes to them."""
    return np.array([0, length]), np.zeros(length, np.int64), np.arange(length)


def concatenated(parts: Sequence[Columns]) -> Columns:
    """Dataclasses of columns, for consecutive batches of queries, as one."""
    first: Any = parts[0]
    columns = {}
    for field in fields(first):
        columns[field.name] = joined([getattr(part, field.name) for part in parts])
    whole: Columns = replace(first, **columns)
    return whole


def joined(parts: Sequence[Any]) -> Any:
    """Columns, or dicts of them, end to end."""
    first = parts[0]
    if isinstance(first, Segments):
        return Segments(np.concatenate([part.lengths for part in parts]))
    if isinstance(first, dict):
        return {name: joined([part[name] for part in parts]) for name in first}
    return None if first is None else np.concatenate(parts)
