"""What an impression log gave each group, and whether each of its pages kept the counts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fair_fusion.data import columns
from fair_fusion.data.arrays import Bools, Floats, Ints, earlier_equals, where
from fair_fusion.data.labels import Labels
from fair_fusion.data.log import Log, Slots
from fair_fusion.data.membership import weighted
from fair_fusion.data.ordering import numbered
from fair_fusion.errors import warn
from fair_fusion.evaluation.scores import Scores, verdicts
from fair_fusion.fairness.attention import attention_at
from fair_fusion.fairness.constraints import ALLOWANCE
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.promises import QUERY_EXPOSURE, promises_of
from fair_fusion.fairness.promises.promise import Tally
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods.batch import UNKNOWN


class _Counts(NamedTuple):
    """Entries by cutoffs: the members on the query's pages. `pages` is by query."""

    fewest: Floats
    mean: Floats
    most: Floats
    pages: Ints


class LogScorer:
    """A page is to a log what a sample is to a run, and a query's figures are means over them.

    Args:
        limits: Of the job's queries, with an entry for each group of the log's `run`.
    """

    def __init__(
        self, log: Log, labels: Labels, targets: Targets, query_ids: Sequence[str], limits: Limits
    ) -> None:
        self._log = log
        self._labels = labels
        self._targets = targets
        self._limits = limits
        number_of = {query_id: number for number, query_id in enumerate(query_ids)}
        self._query = np.array([number_of.get(query_id, -1) for query_id in log.query_ids])
        self._kinds = None if labels.by_query else labels.kinds_of_keys(log.docs)

    def scored(self, of_run: Scores, traffic: Floats) -> tuple[Scores, Limits]:
        """In place of the scores of the log's `run`, and with the limits that could be checked."""
        log, limits, settings = self._log, self._limits, self._targets.settings
        kept = where(self._query.take(log.slots.query) >= 0)
        slots = log.slots.take(kept)
        query = self._query.take(slots.query)
        times = log.impressions.take(kept) / traffic.take(query)
        attention = times * attention_at(settings.attention, slots.position)
        slot, entry, weight = self._members(slots)

        def by_entry(by_slot: Floats) -> Floats:
            amounts = weighted(by_slot.take(slot), weight)
            return np.bincount(entry, amounts, len(limits.group)).astype(float)

        means = np.column_stack([by_entry(times * (slots.position < k)) for k in settings.cutoffs])
        counts, limits = self._checked(means)
        limits.handed_out = np.bincount(query, attention, len(traffic)).astype(float)
        samples = traffic.astype(np.int64)
        tally = Tally(self._targets, limits, samples, counts, by_entry(attention), traffic)
        misses, fair = verdicts(tally)
        scores = replace(
            of_run,
            samples=samples,
            footrule=np.full(len(traffic), UNKNOWN),
            counts=counts,
            misses=misses,
            fair=fair,
            received=tally.received,
            shown=means[:, -1],
        )
        return scores, limits

    def _checked(self, means: Floats) -> tuple[Floats, Limits]:
        """A count that any page misses is the furthest such. Without pages, none has limits."""
        limits = self._limits
        fewest, mean, most, pages = self._counts_on_pages()
        has_pages = limits.entries.spread(pages > 0)[:, None]
        k = limits.entries.spread(limits.k)
        # A page may be longer than its pool, and then only a cap limits what would fill the pool.
        caps = self._targets.caps.take(limits.group)[:, None]
        is_over = most > np.where(limits.high < k, limits.high, caps) + ALLOWANCE
        counts = np.minimum(np.where(has_pages, mean, means), k)
        is_under = fewest < limits.low - ALLOWANCE
        counts[is_under] = fewest[is_under]
        counts[is_over] = most[is_over]
        needs_no_pages = QUERY_EXPOSURE in promises_of(self._targets.settings)
        return counts.round(10), replace(
            limits,
            low=limits.low * has_pages,
            high=np.where(has_pages, limits.high, k),
            binding=limits.binding & ((pages > 0) | needs_no_pages),
        )

    def _counts_on_pages(self) -> _Counts:
        limits = self._limits
        entries = len(limits.group)
        total, most = np.zeros((2, *limits.low.shape))
        fewest = np.full(limits.low.shape, np.inf)
        pages = np.zeros(len(limits.entries), np.int64)
        pages_with = np.zeros(entries, np.int64)
        has_reloads = False
        for request, slots in self._log.rows_by_request():
            kept = where(self._query.take(slots.query) >= 0)
            page, rows, is_reloaded = _pages(request.take(kept), slots.take(kept))
            slots = slots.take(kept.take(rows))
            has_reloads |= is_reloaded
            page, first_rows = numbered(page)
            pages += np.bincount(self._query[slots.query[first_rows]], minlength=len(pages))

            slot, entry, weight = self._members(slots)
            cell, firsts = numbered(page.take(slot) * entries + entry)
            entry = entry.take(firsts)
            pages_with += np.bincount(entry, minlength=entries)
            for column, k in enumerate(self._targets.settings.cutoffs):
                in_top = (slots.position.take(slot) < k).astype(float)
                counts = np.bincount(cell, weighted(in_top, weight))
                np.add.at(total[:, column], entry, counts)
                np.minimum.at(fewest[:, column], entry, counts)
                np.maximum.at(most[:, column], entry, counts)
        if has_reloads:
            warn(
                f"{self._log.run.source}: a request has different documents at one position of a "
                "query. Each repeat of a position was taken for a further page"
            )
        of_query = limits.entries.spread(np.maximum(pages, 1))
        fewest[pages_with < of_query] = 0
        return _Counts(fewest, total / of_query[:, None], most, pages)

    def _members(self, slots: Slots) -> tuple[Ints, Ints, Floats | None]:
        """For each slot and each group of its document: the slot, the entry and the weight."""
        if self._kinds is None:
            docs = columns.take(self._log.docs, slots.doc)
            kinds = self._labels.kinds_of(docs, self._log.query_ids, slots.query)
        else:
            kinds = self._kinds.take(slots.doc)
        slot, group, weight = self._targets.membership.members(kinds)
        return slot, self._limits.entry_of(self._query[slots.query[slot]], group), weight


def _pages(request: Ints, slots: Slots) -> tuple[Ints, Ints, bool]:
    """A number for the page of each row that counts, those rows, and whether any id has several.

    A session may see one query twice. If it saw the same documents, that is one page to check.
    """
    request, _ = numbered(request)
    visit, _ = numbered(slots.query * len(request) + request)
    place = visit * (slots.position.max(initial=0) + 1) + slots.position
    place, first_rows = numbered(place)
    if len(first_rows) == len(place):
        return visit, np.arange(len(place)), False
    is_other = slots.doc != slots.doc.take(first_rows.take(place))
    is_reloaded: Bools = np.bincount(visit, is_other) > 0
    repeat = earlier_equals(place)
    rows = where((repeat == 0) | is_reloaded.take(visit))
    return (visit * (repeat.max() + 1) + repeat).take(rows), rows, bool(is_other.any())
