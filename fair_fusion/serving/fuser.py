"""`Fuser`, and what it returns."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeAlias, TypeVar, Unpack

from fair_fusion.api.model import load_model
from fair_fusion.data.arrays import where
from fair_fusion.data.grouping import UNLABELLED, Grouping, fold
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.engine.solving import check_methods, load_everything
from fair_fusion.errors import InputError, collected_warnings, counted, option
from fair_fusion.fairness import input_checks
from fair_fusion.fairness.checks import check_named_bounds
from fair_fusion.fairness.targets import Targets
from fair_fusion.io.files.content import HeldFile
from fair_fusion.io.runs import orders_of
from fair_fusion.io.sources import is_table
from fair_fusion.io.targets import named_groups, with_table_read
from fair_fusion.methods import method_of
from fair_fusion.methods.balancing import Proof
from fair_fusion.methods.batch import UNKNOWN
from fair_fusion.methods.learning.model import Rankers
from fair_fusion.options import entry_points
from fair_fusion.options.parsing import EVERY_ATTRIBUTE
from fair_fusion.options.settings import check_settings
from fair_fusion.report.overall import group_records, totals_record
from fair_fusion.serving import requests
from fair_fusion.serving.controller import Controller
from fair_fusion.serving.hits import HitReader
from fair_fusion.serving.label_check import LabelCheck
from fair_fusion.serving.labels import request_labels
from fair_fusion.serving.release_pickle import read_release_pickle

Item = TypeVar("Item")
Rankings: TypeAlias = Iterable[Iterable[Item]] | Mapping[str, Iterable[Item]]


@dataclass(frozen=True)
class Aggregate(Generic[Item]):
    """The consensus of some ranked lists.

    Attributes:
        ranking: The items that were given, best first. Of an (id, score) pair, the id.
        footrule: A whole number unless a weight is fractional.
        fair: Whether it meets the bounds on one request. It says nothing of overall ones.
        optimal: Whether `footrule` equals `lower_bound`. None if the method proves nothing.
        lower_bound: No fair ranking costs less. None likewise.
        relaxed: Whether no ranking could meet the bounds, so that they were widened.
        binding: Whether there was anything to check: a labelled item, and a way to break a bound.
        warnings: What deserves a look in this request.
    """

    ranking: list[Item]
    footrule: float
    fair: bool
    optimal: bool | None
    lower_bound: float | None
    relaxed: bool
    binding: bool = False
    warnings: list[str] = field(default_factory=list, repr=False, compare=False)

    @property
    def scores(self) -> list[float]:
        """One for each item of `ranking`: 1 / its rank. Sorting by them keeps that order."""
        return [1 / rank for rank in range(1, len(self.ranking) + 1)]


class Prepared:
    """Checked options and labels. Without a controller, no result depends on an earlier call."""

    _controller: Controller | None = None
    _label_check: LabelCheck | None = None

    def __init__(self, options: Mapping[str, Any]) -> None:
        given = {**options, "solver": options["solver"] or "highs"}
        self._settings = with_table_read(check_settings(given))
        has_model = options["model"] is not None
        self._method = method_of(options["method"], has_model)
        check_methods([self._method], self._settings, has_model)
        self._model = None
        if self._method.is_learned:
            self._model = load_model(options["model"])
            if self._model is None:
                raise InputError(
                    f"a learned method needs a {option('model')} that `learn` has made"
                )
        for name in ("key", "score"):
            if options[name] is not None and not callable(options[name]):
                raise InputError(f"{option(name)} must be a function of an item")
        self._reader = HitReader(options["key"], options["score"])

        weights = self._settings.weights
        if self._method.minimises and weights.whole:
            input_checks.check_majority_weight(
                weights, weights.names or _numbered(len(weights.whole))
            )
        self._labels = request_labels(
            options["groups"], self._settings, named_groups(self._settings)
        )
        self._targets = Targets(self._labels.grouping, self._settings)
        check_named_bounds(self._targets)
        if self._targets.given is not None and self._targets.given.query_ids:
            raise InputError(
                "the target has shares by query, and a request has no query. Keep only rows for all"
            )

    def __call__(self, rankings: Rankings[Item]) -> Aggregate[Item]:
        """Fuse one request's lists.

        Args:
            rankings: A list of lists, each best first, or a dict of them by name.

        >>> Fuser(method="rrf-fair")([["a", "b"], ["b", "c"]]).ranking
        ['b', 'a', 'c']
        """
        deadline = time.monotonic() + (self._settings.time_limit or math.inf)
        named = _named(rankings)
        if not named:
            return self._nothing()
        names = list(named)
        lists = self._reader.read(named, orders_of(self._settings, names, len(names)))
        items = requests.first_items(lists)
        if not items:
            return self._nothing()

        ids = sorted(items)
        with collected_warnings(quiet=True) as warnings:
            grouping, kinds = self._labels.label(ids, lists)
            targets = self._targets_for(grouping)
        if self._label_check is not None and not self._label_check.is_done:
            self._label_check.see(grouping, kinds, ids[0], items[ids[0]])
        controller = self._controller
        pipeline = Pipeline(
            targets,
            (self._method,),
            self._rankers_for(names, has_names=isinstance(rankings, Mapping)),
            weights=self._settings.weights.for_runs(names),
            deadline=deadline,
            finds_conflict=False,
            counts_exposure=controller is not None,
        )
        answer = requests.answer(pipeline, names, lists, ids, kinds, controller)

        cost = self._settings.weights.cost
        footrule = answer.scores.footrule.item()
        lower_bound = answer.scores.lower_bound.item()
        is_proven = lower_bound != UNKNOWN
        return Aggregate(
            ranking=list(map(items.__getitem__, answer.ids)),
            footrule=cost(footrule),
            fair=answer.scores.fair.item(),
            optimal=footrule == lower_bound if is_proven else None,
            lower_bound=cost(lower_bound) if is_proven else None,
            relaxed=answer.scores.relaxed_by.item() > 0,
            binding=answer.binding,
            warnings=warnings + answer.warnings,
        )

    def _nothing(self) -> Aggregate[Any]:
        if self._method.proves and self._controller is None:
            return Aggregate([], 0, fair=True, optimal=True, lower_bound=0, relaxed=False)
        return Aggregate([], 0, fair=True, optimal=None, lower_bound=None, relaxed=False)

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


class Fuser(Prepared):
    """Fair fusion for a service: prepared once, and then called with each request's lists.

    A list holds ids, (id, score) pairs, or any objects that `key` knows; or it is a dict or a
    Series of scores by id. A request is a list of such lists, or a dict of them by name. Bounds
    that a request cannot meet are relaxed, and its result's `warnings` has what deserves a look.

    Threads may share a Fuser. It starts no processes, and can be pickled if its functions can.

    Args:
        groups: A function of an item, which returns its group, a list of groups, None, or a dict
            by attribute. Or a table of labels by id: a path, a DataFrame or a dict.
        order: "distance" if the lowest score is the best, or "rank" to keep a list's own order.
            One for all, a list with one per list, or a dict by name.
        model: What `learn` returned, or its file. Lists without names stand in its runs' order.
        solver: What solves linear programs: "highs", or "cbc", which mutes standard output for
            all threads while it runs.
        scope: With "overall" or "both", each request leans toward the groups that earlier ones
            left short. That steers, and guarantees nothing: `overall` shows where they stand.
        time_limit: Seconds for the whole request. A stop returns a fair ranking.

    >>> hits = [{"id": 1, "site": "a"}, {"id": 2, "site": "a"}, {"id": 3, "site": "b"}]
    >>> fuser = Fuser(groups=lambda hit: hit["site"], key=lambda hit: hit["id"], k=2,
    ...               max_per_group=1)
    >>> [hit["id"] for hit in fuser([hits, hits[:2]]).ranking]
    [1, 3, 2]
    """

    __doc__ = entry_points.documented(__doc__, entry_points.FuserOptions)

    @entry_points.spelt_out(solver="highs")
    def __init__(self, **options: Unpack[entry_points.FuserOptions]) -> None:
        super().__init__(options)
        load_everything(self._method, self._settings.solver)
        if self._targets.grouping.attributes:
            caps = self._settings.max_per_group
            capped = (
                [name for name in caps if name != EVERY_ATTRIBUTE] if isinstance(caps, dict) else []
            )
            self._label_check = LabelCheck(self._groups_to_expect(), capped, self._labels.example)
        self.reset()
        if options["state"] is not None:
            self._take_totals(HeldFile.of(options["state"]))

    @property
    def overall(self) -> dict[str, Any] | None:
        """The requests so far, shaped like a report's `summary["overall"]`. None under "query"."""
        if self._controller is None:
            return None
        return _overall_record(self._controller, self._targets, self._method.ignores_bounds)

    def reset(self) -> None:
        """Forget the requests so far."""
        if self._settings.holds_overall:
            self._controller = Controller(self._targets)

    def _take_totals(self, file: HeldFile) -> None:
        if self._controller is None:
            raise InputError(f"{option('state')} needs {option('scope', 'overall')} or 'both'")
        stored = read_release_pickle(*file)
        for name, value in stored.settings.items():
            if getattr(self._settings, name) != value:
                raise InputError(f"{file.name} was kept under {option(name, value)}. Give that")
        self._controller.add_totals(stored.groups, stored.totals, stored.received)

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
        load_everything(self._method, self._settings.solver)


def _named(rankings: Any) -> dict[str, Any]:
    if isinstance(rankings, Mapping):
        return {str(name): hits for name, hits in rankings.items()}
    if is_table(rankings) or hasattr(rankings, "nnz") or not isinstance(rankings, Iterable):
        raise InputError(
            f"give a list of rankings, or a dict of them by name, not a {type(rankings).__name__}"
        )
    lists = list(rankings)
    return dict(zip(_numbered(len(lists)), lists, strict=True))


def _numbered(count: int) -> list[str]:
    return [f"ranking {number}" for number in range(1, count + 1)]


def _overall_record(
    controller: Controller, targets: Targets, ignores_bounds: bool
) -> dict[str, Any]:
    """Shaped like a report's `summary.overall`."""
    groups, exposure = controller.exposure()
    records = group_records(groups, exposure, where(exposure.dues.low > 0).tolist()).values()
    by_name = sorted(records, key=lambda record: (record["attribute"], fold(record["group"])))
    return totals_record(targets, ignores_bounds, [exposure], Proof(), by_name)
