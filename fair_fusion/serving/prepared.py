"""What `Fuser` and `aggregate` share: checked options and labels, and fusing one request."""

import math
import time
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from fair_fusion.api.preparing import prepare
from fair_fusion.data.grouping import Grouping
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.errors import InputError, collected_warnings, counted, option
from fair_fusion.fairness import input_checks
from fair_fusion.fairness.promises import check_bounds
from fair_fusion.fairness.targets import Targets
from fair_fusion.io.containers.cells import as_text
from fair_fusion.io.runs import orders_of
from fair_fusion.io.sources import is_table
from fair_fusion.io.targets import named_groups
from fair_fusion.methods.batch import UNKNOWN
from fair_fusion.methods.learning.model import Rankers
from fair_fusion.optimize.hosting import serving
from fair_fusion.optimize.overall.subproblems import seeds_of
from fair_fusion.options.options import Options
from fair_fusion.serving import requests
from fair_fusion.serving.controller import Controller, Shown
from fair_fusion.serving.hits import HitReader
from fair_fusion.serving.label_check import LabelCheck
from fair_fusion.serving.labels import request_labels
from fair_fusion.serving.result import Aggregate, Item, Ranks
from fair_fusion.serving.totals import Impression

Rankings: TypeAlias = Iterable[Iterable[Item]] | Mapping[str, Iterable[Item]]


class Prepared:
    """Checked options and labels. Without a controller, no result depends on an earlier call."""

    _controller: Controller | None = None
    _label_check: LabelCheck | None = None
    _fingerprint = ""
    _excluded: frozenset[str] = frozenset()

    def __init__(self, options: Options) -> None:
        setup = prepare(options)
        self._settings = setup.settings
        (self._method,) = setup.methods
        self._model = setup.model if setup.learns else None
        if setup.learns and self._model is None:
            raise InputError(f"a learned method needs a {option('model')} that `learn` has made")
        self._reader = HitReader(options.key, options.score)

        weights = self._settings.weights
        if self._method.minimises and weights.whole:
            input_checks.check_majority_weight(
                weights, weights.names or _numbered(len(weights.whole))
            )
        if exclusions := setup.exclusions:
            if exclusions.queries is not None:
                raise InputError(
                    f"{exclusions.source} has documents by query, and a request has no query. "
                    "Give each call its own `exclude`"
                )
            self._excluded = frozenset(exclusions.docs.to_pylist())
        named = named_groups(self._settings)
        self._labels = request_labels(options.groups, self._settings, named, exclusions)
        self._targets = Targets(self._labels.grouping, self._settings)
        check_bounds(self._targets)
        if self._targets.given is not None and self._targets.given.query_ids:
            raise InputError(
                "the target has shares by query, and a request has no query. Keep only rows for all"
            )

    def __call__(
        self,
        rankings: Rankings[Item],
        *,
        seed: Hashable = None,
        exclude: Iterable[Any] | Aggregate[Any] | None = None,
        record: bool = True,
    ) -> Aggregate[Item]:
        """Fuse one request's lists.

        Args:
            rankings: A list of lists, each best first, or a dict of them by name.
            seed: Under an overall scope, the same lists and seed give the same ranking until the
                prices are next refreshed. By default each request gets a new one.
            exclude: Ids or hits to rank without, such as those of page 1. An earlier result
                stands for its top k. The bounds hold in what is left.
            record: False to change nothing. `record` can count the result later.

        >>> import fair_fusion as ff
        >>> ff.Fuser(method="rrf-fair")([["a", "b"], ["b", "c"]]).ranking
        ['b', 'a', 'c']
        """
        deadline = time.monotonic() + (self._settings.time_limit or math.inf)
        named = _named(rankings)
        if not named:
            return self._nothing()
        names = list(named)
        lists = self._reader.read(named, orders_of(self._settings, names, len(names)))
        if self._excluded:
            lists = self._reader.without(self._excluded, lists)
        if exclude is not None:
            lists = self._reader.without(self._reader.ids_in(exclude, self._settings.k), lists)
        items = requests.first_items(lists)
        if not items:
            return self._nothing()

        ids = sorted(items)
        with collected_warnings(quiet=True) as warnings:
            label_ids = self._reader.label_ids(ids, lists, self._labels.has_label)
            grouping, kinds = self._labels.label(label_ids, lists)
            targets = self._targets_for(grouping)
        if self._label_check is not None:
            self._label_check.see(grouping, kinds, label_ids[0], items[ids[0]], warnings)
        rankers = self._rankers_for(names, has_names=isinstance(rankings, Mapping))
        pipeline = Pipeline(targets, (self._method,), rankers)
        request = requests.Request(
            names, lists, ids, kinds, self._settings.weights.for_runs(names), deadline
        )
        with serving():
            answer, shown = self._answer(pipeline, request, seed)
        if self._controller is not None and shown is not None:
            self._controller.record(shown, 1 if record else 0)  # which may fetch a store's prices

        cost = self._settings.weights.cost
        footrule = answer.scores.footrule.item()
        lower_bound = answer.scores.lower_bound.item()
        is_proven = lower_bound != UNKNOWN
        ranked = answer.batch.pools.ids(answer.solutions.rankings.rows)
        best = Aggregate(
            ranking=list(map(items.__getitem__, ranked)),
            footrule=cost(footrule),
            fair=answer.scores.fair.item(),
            optimal=footrule == lower_bound if is_proven else None,
            lower_bound=cost(lower_bound) if is_proven else None,
            relaxed=answer.scores.relaxed_by.item() > 0,
            # Where no hit has a label, the bounds have nothing to choose by.
            binding=bool(answer.batch.limits.binding[0] and np.count_nonzero(kinds)),
            warnings=warnings + answer.warnings,
        )
        best._with(
            partial(answer.ranks, self._method), (self._fingerprint, shown), self._settings.k
        )
        return best

    def _answer(
        self, pipeline: Pipeline, request: requests.Request, seed: Hashable
    ) -> tuple[requests.Answer, Shown | None]:
        """With what a controller needs to count it."""
        if self._controller is None:
            return requests.answer(pipeline, request, None, 0), None
        targets = pipeline.targets
        prices, so_far = self._controller.prices(targets)
        (number,) = seeds_of([f"request {so_far}" if seed is None else as_text(seed)]).tolist()
        steering = prices if self._method.overall else None
        answer = requests.answer(pipeline, request, steering, number)
        impression = Impression.of(answer.ruled, answer.scores)
        own_targets = None if targets.as_read is self._targets.as_read else targets
        return answer, Shown(own_targets, impression, answer.contenders, request.ids, request.kinds)

    def _nothing(self) -> Aggregate[Any]:
        is_proven = self._method.proves and self._controller is None
        nothing: Aggregate[Any] = Aggregate(
            [],
            0,
            fair=True,
            optimal=is_proven or None,
            lower_bound=0 if is_proven else None,
            relaxed=False,
        )
        nothing._with(Ranks([], []), (self._fingerprint, None), self._settings.k)
        return nothing

    def _targets_for(self, grouping: Grouping) -> Targets:
        if grouping is self._targets.as_read:
            return self._targets
        return Targets(grouping, self._settings)

    def _rankers_for(self, names: Sequence[str], has_names: bool) -> Rankers | None:
        if self._model is None:
            return None
        if has_names:
            return Rankers(self._model.weights_for(names))
        if len(names) != len(self._model.runs):
            raise InputError(
                f"the model takes {counted(len(self._model.runs), 'list')}, not {len(names)}: "
                f"{', '.join(self._model.runs)}. Give an empty list for one that is missing"
            )
        return Rankers(self._model.weights)


def _named(rankings: Any) -> dict[str, Any]:
    if isinstance(rankings, Mapping):
        return {str(name): hits for name, hits in rankings.items()}
    if not isinstance(rankings, list) and (
        is_table(rankings) or hasattr(rankings, "nnz") or not isinstance(rankings, Iterable)
    ):
        raise InputError(
            f"give a list of rankings, or a dict of them by name, not a {type(rankings).__name__}"
        )
    lists = list(rankings)
    return dict(zip(_numbered(len(lists)), lists, strict=True))


def _numbered(count: int) -> list[str]:
    return [f"ranking {number}" for number in range(1, count + 1)]
