"""`Fuser`: it adds the totals over requests, and their state, to `Prepared`."""

import copy
import hashlib
from collections.abc import Iterable, Set
from dataclasses import replace
from typing import Any

import numpy as np

from fair_fusion.api.results import Fusion
from fair_fusion.data.arrays import where
from fair_fusion.data.grouping import UNLABELLED, fold
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.engine.solving import check_methods, load_everything
from fair_fusion.errors import InputError, option
from fair_fusion.fairness.promises import OVERALL, check_bounds, promises_of
from fair_fusion.fairness.targets import Targets
from fair_fusion.io.targets import named_groups
from fair_fusion.options import entry_points
from fair_fusion.options.options import check_options
from fair_fusion.options.parsing import EVERY_ATTRIBUTE
from fair_fusion.options.settings import Settings
from fair_fusion.options.values import listed, parse_count
from fair_fusion.report import tables
from fair_fusion.report.columns import public, rows
from fair_fusion.report.overall import totals_record
from fair_fusion.serving import requests, states
from fair_fusion.serving.controller import Controller, Shown
from fair_fusion.serving.label_check import LabelCheck
from fair_fusion.serving.prepared import Prepared
from fair_fusion.serving.result import Aggregate
from fair_fusion.serving.sharing import SharedController
from fair_fusion.serving.stores import store_at

# So many of a batch's queries stand in as requests, where its prices cannot be taken over.
_TRIAL_REQUESTS = 600


class Fuser(Prepared):
    """Fair fusion for a service: prepared once, and then called with each request's lists.

    A list holds ids, (id, score) pairs, or any objects that `key` knows; or it is a dict or a
    Series of scores by id. A request is a list of such lists, or a dict of them by name. Bounds
    that a request cannot meet are relaxed, and its result's `warnings` has what deserves a look.

    Threads may share a Fuser. It starts no processes, and can be pickled if its functions can.

    Args:
        groups: A function of an item, which returns its group, a list of groups, None, or a dict
            by attribute. Or a table of labels by id, which is read once: a path, a DataFrame
            or a dict.
        order: "distance" if the lowest score is the best, or "rank" to keep a list's own order.
            One for all, a list with one per list, or a dict by name.
        model: What `learn` returned, or its file. Lists without names stand in its runs' order.
        solver: What solves linear programs: "highs", or "cbc", which mutes standard output for
            all threads while it runs.
        scope: With "overall" or "both", each group has a price, which is refreshed from the latest
            requests. That steers, and guarantees nothing: `overall` shows where they stand.
        time_limit: Seconds for the whole request. A stop returns a fair ranking.

    >>> hits = [{"id": 1, "site": "a"}, {"id": 2, "site": "a"}, {"id": 3, "site": "b"}]
    >>> fuser = Fuser(groups=lambda hit: hit["site"], key=lambda hit: hit["id"], k=2,
    ...               max_per_group=1)
    >>> [hit["id"] for hit in fuser([hits, hits[:2]]).ranking]
    [1, 3, 2]
    """

    __doc__ = entry_points.documented(__doc__, "Fuser")

    @entry_points.spelt_out("Fuser", solver="highs")
    def __init__(self, **keywords: Any) -> None:
        options = check_options(keywords)
        super().__init__(options)
        load_everything(self._method, self._settings)
        if self._targets.grouping.attributes:
            caps = self._settings.max_per_group
            capped = (
                [name for name in caps if name != EVERY_ATTRIBUTE] if isinstance(caps, dict) else []
            )
            self._label_check = LabelCheck(self._groups_to_expect(), capped, self._labels.example)
        self._state_settings = states.settings_of(self._settings, self._method)
        # A result is recorded by numbers, which only the same settings and groups understand.
        known = self._state_settings, self._targets.grouping.groups, self._targets.grouping.kinds
        if OVERALL in promises_of(self._settings):
            self._fingerprint = hashlib.sha256(repr(known).encode()).hexdigest()[:16]
            self._controller = Controller(self._targets)
        if options.state is not None:
            self._start_from(options.state)
        if options.store is not None:
            first = self._own_controller(option("store"))
            self._controller = SharedController(
                first, store_at(options.store), self._state_settings
            )

    @property
    def overall(self) -> dict[str, Any] | None:
        """The requests so far, shaped like a report's `summary["overall"]`. None under "query"."""
        if self._controller is None:
            return None
        is_current = self._controller.flush(and_read=True)
        so_far = self._controller.totals()
        snapshot, exposure = so_far.snapshot(), so_far.exposure()
        prices = snapshot.entries["price"] if self._method.overall else None
        bounded = where(exposure.dues.low > 0)
        shown = snapshot.entries["shown"]
        table = tables.exposure(snapshot.groups, exposure, shown, bounded, prices)
        groups = sorted(rows(public(table)), key=lambda row: (row["attribute"], fold(row["group"])))
        totals = totals_record(self._targets, self._method, [exposure], None, groups)
        return totals | {"requests": snapshot.requests, "stale": not is_current}

    def record(
        self,
        result: Aggregate[Any],
        times: int = 1,
        *,
        shown: Iterable[Any] | None = None,
        offset: int = 0,
    ) -> None:
        """Count a result as it was shown: after `record=False`, or again from a cache.

        Args:
            times: How often.
            shown: The ids or hits in their order on the page, by default the result's top k. None
                is a slot that is no group's, such as an ad.
            offset: How many positions came before this page.
        """
        times = 0 if times == 0 else parse_count("`times`", times)
        offset = parse_count("`offset`", offset, least=0)
        fingerprint, counted = getattr(result, "_shown", None) or (None, None)
        if fingerprint != self._fingerprint:
            raise InputError(
                "`record` takes a result of this Fuser, or of one with the same options"
            )
        if self._controller is None:
            return
        if shown is not None or offset:
            page = result.ranking[: self._settings.k] if shown is None else shown
            counted = self._on_page(counted, page, offset)
        if counted is not None:
            self._controller.record(counted, times)

    def state(self) -> dict[str, Any]:
        """The totals and the prices, for `json.dump` and a later `Fuser(state=...)`."""
        controller = self._own_controller("`state()`")
        controller.flush(and_read=True)
        return states.as_json(self._state_settings, controller.snapshot())

    def flush(self) -> bool:
        """Write this worker's pending requests to its `store`. False if that is down."""
        return self._controller is None or self._controller.flush()

    def reset(self, keep_prices: bool = False) -> None:
        """Forget the requests so far. With `keep_prices`, the steering goes on as it was."""
        if self._controller is not None:
            self._controller = self._controller.after_reset(keep_prices)

    def _under(self, settings: Settings) -> "Fuser":
        """With other cutoffs, and the same labels. Give it this one's controller to share that."""
        other = copy.copy(self)
        other._settings = replace(settings, target_source=self._settings.target_source)
        other._targets = Targets(self._targets.as_read, other._settings)
        check_methods([self._method], [other._settings], has_model=False)
        check_bounds(other._targets)
        return other

    def _on_page(self, counted: Shown | None, page: Iterable[Any], offset: int) -> Shown | None:
        """`counted` is for the result's own top, and None if its request had no hits."""
        if isinstance(page, Set | Aggregate):
            raise InputError("`shown` takes a list of ids or hits, in their order on the page")
        ids, kinds = (counted.ids, counted.kinds) if counted else ([], np.zeros(0, np.intp))
        if ids is None or kinds is None:
            raise InputError("version 0.4 made this result, so it can be recorded only as it is")
        row_of = {doc: row for row, doc in enumerate(ids)}
        rows, positions = [], []
        for position, hit in enumerate(listed(page), offset):
            if hit is None:
                continue
            if (doc := self._reader.id_among(row_of, hit)) is None:
                raise InputError(
                    f"`shown` has {hit!r:.200}, which is none of the request's hits, or was "
                    "excluded. Give None for a slot that is no group's"
                )
            rows.append(row_of[doc])
            positions.append(position)
        if counted is None:
            return None
        targets = counted.targets or self._targets
        impression = counted.impression.on_page(targets, kinds[rows], np.array(positions, np.int64))
        part = impression.total / (counted.impression.total or 1)
        return counted._replace(impression=impression, attention_part=part)

    def _own_controller(self, needed_by: str) -> Controller:
        if self._controller is None:
            raise InputError(f"{needed_by} needs {option('scope', 'overall')} or 'both'")
        return self._controller

    def _start_from(self, state: Any) -> None:
        controller = self._own_controller(option("state"))
        if not isinstance(state, Fusion):
            controller.start_from(*states.read(state, self._state_settings, self._targets))
            return
        snapshot = states.of_fusion(state._results, self._state_settings, self._targets)
        if not self._method.by_scores:
            self._record_trial_requests(state, controller)
            snapshot = states.prices_alone(controller.snapshot(), self._targets)
            controller = self._controller = Controller(self._targets)
        controller.start_from(snapshot, is_settled=False)

    def _record_trial_requests(self, fusion: Fusion, controller: Controller) -> None:
        """Take some of a batch's queries as requests, as its prices are in footrule, not scores."""
        job = fusion._results.job
        pipeline = Pipeline(job.targets, (self._method,))
        for request in requests.drawn_from(job, _TRIAL_REQUESTS):
            _, shown = self._answer(pipeline, request, None)
            assert shown is not None
            controller.record(shown, 1)

    def _groups_to_expect(self) -> list[str]:
        """Those of the bounds, and those of a target that no table of labels has vouched for."""
        if self._settings.intersect:
            return []
        named = [name for name, _ in self._settings.bounds]
        if self._labels.example is None:
            named = named_groups(self._settings)
        return [name for name in named if fold(name) != UNLABELLED]

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        load_everything(self._method, self._settings)
