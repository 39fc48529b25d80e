"""Fair fusion as a PyTerrier transformer. It needs no Java."""

import copy
import hashlib
import inspect
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self, Unpack

import pandas as pd
import pyterrier as pt

from fair_fusion.api.frames import run_frame
from fair_fusion.api.model import Model
from fair_fusion.api.preparing import Setup, load_qrels, prepare
from fair_fusion.engine import running
from fair_fusion.engine.job import Job, Provenance
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.errors import EmptyError, InputError, option, warn
from fair_fusion.fairness.promises import check_bounds, check_each_query_stands_alone
from fair_fusion.fairness.targets import Targets
from fair_fusion.integrations import pyterrier_frames as frames
from fair_fusion.io.labels import StandingLabels, check_label_options
from fair_fusion.io.runs import orders_of
from fair_fusion.methods import Method
from fair_fusion.methods.learning.model import Fitted, Rankers
from fair_fusion.methods.learning.training import fit_model
from fair_fusion.options import entry_points
from fair_fusion.options.options import check_options
from fair_fusion.options.settings import Settings
from fair_fusion.options.types import Source

if TYPE_CHECKING:
    from fair_fusion import _FairFusionKeywords

_LABEL_OPTIONS = ("groups", "attribute", "columns", "multi_label")


@dataclass(frozen=True)
class _Checked:
    """The options as they were given, and all that follows from them."""

    options: dict[str, Any]
    names: list[str]
    setup: Setup
    settings: Settings
    labels: StandingLabels | None
    model: Fitted | None
    rankers: Rankers | None

    @property
    def method(self) -> Method:
        return self.setup.methods[0]


class FairFusion(pt.Transformer):  # type: ignore[misc]
    """Runs each transformer on the input and fuses their results.

    With no transformers it re-ranks its input: `bm25 >> FairFusion(groups=labels)`. The output has
    the query's columns, the document columns that all the results share, and ranks from 0.

    Every option is an attribute too, which `pt.GridScan` can tune and which is checked when set.

    Args:
        transformers: Those whose results are fused.
        model: What `learn` returned, or its file. `fit` sets it.

    >>> results = pd.DataFrame({"qid": "1", "docno": ["a", "b", "c"], "score": [3.0, 2.0, 1.0]})
    >>> fair = FairFusion(groups={"a": "x", "b": "x", "c": "y"}, k=2, target="equal")
    >>> fair(results)["docno"].tolist()
    ['a', 'c', 'b']
    """

    _checked: _Checked

    __doc__ = entry_points.documented(__doc__, "FairFusion")

    @entry_points.spelt_out("FairFusion")
    def __init__(self, *transformers: Any, **options: "Unpack[_FairFusionKeywords]") -> None:
        self._configure({"transformers": transformers, **options})

    def __getattr__(self, name: str) -> Any:
        if name == "method" and not self._checked.method.is_users:
            return self._checked.method.name
        if name in _DEFAULTS:
            return self._checked.options[name]
        raise AttributeError(f"FairFusion has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _DEFAULTS:
            self._configure(self._checked.options | {name: value})
        else:
            super().__setattr__(name, value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if not hasattr(self._checked, "setup"):  # as version 0.4 pickled it
            self._configure(_DEFAULTS | self._checked.options)

    def apply_attributes(self, **changes: Any) -> "FairFusion":
        """A copy with other options. A method that was left to its default stays so."""
        if unknown := changes.keys() - _DEFAULTS.keys():
            raise pt.inspect.InspectError(f"Unknown attributes {sorted(unknown)} for {self}")
        copied = copy.copy(self)
        copied._configure(self._checked.options | changes)
        return copied

    def _configure(self, options: dict[str, Any]) -> None:
        """Nothing changes unless every check passes."""
        self._checked = _check(options, self.__dict__.get("_checked"))
        if type(self) in (FairFusion, _Learning):
            self.__class__ = _Learning if self._checked.method.is_learned else FairFusion

    def fit(
        self,
        topics_or_res_tr: pd.DataFrame,
        qrels_tr: Source,
        topics_or_res_va: pd.DataFrame | None = None,
        qrels_va: Source = None,
    ) -> Self:
        """Learn a `model` from these topics. It has nothing to tune on the validation ones."""
        results = self._results(topics_or_res_tr)
        if all(result.empty for result in results):
            raise InputError("there is nothing to learn from: no topic has any results")
        examples = self._job(results).examples(load_qrels(qrels_tr, self._checked.settings))
        self.model = Model(fit_model(examples, self._checked.names))
        return self

    def transform(self, inp: pd.DataFrame) -> pd.DataFrame:
        results = self._results(inp)
        if all(result.empty for result in results):
            return frames.no_results(inp, results)
        checked = self._checked
        if checked.method.is_learned and checked.rankers is None:
            raise InputError(
                f"{option('method', checked.method.name)} needs a model: call `fit` first, or give "
                f"{option('model')}"
            )
        try:
            job = self._job(results)
        except EmptyError:  # every result is excluded
            return frames.no_results(inp, results)
        if checked.rankers:
            checked.rankers.warn_if_seen(job.query_ids)
        fused = running.run(job, Pipeline(job.targets, checked.setup.methods, checked.rankers))
        return frames.with_their_columns(run_frame(fused), inp, results)

    def _results(self, inp: pd.DataFrame) -> list[pd.DataFrame]:
        pt.validate.columns(inp, includes=["qid"], context=self)
        results = [transformer(inp) for transformer in self.transformers] or [inp]
        for result in results:
            pt.validate.result_frame(result, extra_columns=["score"], context=self)
        return results

    def _job(self, results: list[pd.DataFrame]) -> Job:
        checked = self._checked
        orders = orders_of(checked.settings, checked.names, len(checked.names))
        runs = list(map(frames.as_run, results, checked.names, orders))
        return checked.setup.job(runs, Provenance(), is_part=True)

    def transform_inputs(self) -> list[list[str]]:
        if not self.transformers:
            return [["qid", "docno", "score"]]
        columns = ["qid"]
        for transformer in self.transformers:
            modes = pt.inspect.transformer_inputs(transformer, strict=False) or [[]]
            columns += modes[0]
        return [list(dict.fromkeys(columns))]

    def subtransformers(self) -> dict[str, Any]:
        return {"transformers": self.transformers} if self.transformers else {}

    def __repr__(self) -> str:
        """PyTerrier names systems by it, so labels and models go in as digests."""
        checked = self._checked
        shown = {"k": str(list(checked.settings.cutoffs)), "method": repr(checked.method.name)}
        for name, value in checked.options.items():
            if name == "groups" and checked.labels:
                shown[name] = checked.labels.digest[:8]
            elif name == "target" and checked.settings.target == "table":
                shown[name] = repr(checked.settings.target_source)
            elif name == "exclude" and checked.setup.exclusions:
                shown[name] = repr(checked.setup.exclusions)
            elif name == "model" and checked.model:
                shown[name] = hashlib.sha256(checked.model.weights.tobytes()).hexdigest()[:8]
            elif name not in (*shown, "transformers") and repr(value) != repr(_DEFAULTS[name]):
                shown[name] = " ".join(repr(value).split())
        settings = [f"{name}={text}" for name, text in shown.items()]
        return f"FairFusion({', '.join([*map(repr, self.transformers), *settings])})"


class _Learning(FairFusion, pt.Estimator):  # type: ignore[misc]
    """What a FairFusion is while its method is a learned one.

    A pipeline's `fit` fits each estimator and does not run it. If every FairFusion were one, a
    learner after it would be trained on the bare topics.
    """

    schematic = {"label": "FairFusion"}  # noqa: RUF012 (PyTerrier wants a dict)


_DEFAULTS = {
    name: parameter.default for name, parameter in inspect.signature(FairFusion).parameters.items()
}


def _check(options: dict[str, Any], earlier: _Checked | None) -> _Checked:
    """Labels, exclusions and a model are read again only if their options have changed."""
    options = {
        name: list(value) if isinstance(value, Iterator) else value
        for name, value in options.items()
    }
    options["transformers"] = list(options["transformers"])
    names = [f"transformer {n + 1}" for n in range(len(options["transformers"]) or 1)]
    checked = check_options(options)
    if earlier and options["target"] is earlier.options["target"]:
        checked = replace(checked, target_source=earlier.settings.target_source)
    if earlier and earlier.model and options["model"] is earlier.options["model"]:
        checked = replace(checked, model=Model(earlier.model))
    excluded = options["exclude"]
    if earlier and excluded is not None and excluded is earlier.options.get("exclude"):
        checked = replace(checked, exclude=earlier.setup.exclusions)
    setup = prepare(checked)
    settings = setup.settings
    check_each_query_stands_alone(
        settings,
        "FairFusion's result for a query may not depend on its batch of topics. Give all the "
        "results to `fair_fusion.fuse`, with exact or a -fair method",
    )
    settings.weights.for_runs(names)
    orders_of(settings, names, len(names))
    rankers = setup.model.for_runs(names) if setup.model and setup.learns else None

    check_label_options(options["groups"], settings)
    labels = None
    if earlier and all(options[name] is earlier.options[name] for name in _LABEL_OPTIONS):
        labels = earlier.labels
    elif options["groups"] is not None:
        labels = StandingLabels(options["groups"], settings)
    if labels and labels.sure:
        check_bounds(Targets(labels.sure.grouping, settings))
    if (settings.pattern or callable(options["groups"])) and settings.target in ("equal", "corpus"):
        warn(
            f"under {option('group_pattern')} or a function, {option('target', settings.target)} "
            "takes its shares from the documents of each batch of topics, so a query's result "
            f"depends on its batch. Give {option('groups')} instead, or the shares with "
            f"{option('bound')}"
        )
    model = setup.model
    standing = replace(
        checked, groups=labels, target_source=settings.target_source, exclude=setup.exclusions
    )
    return _Checked(
        options, names, replace(setup, options=standing), settings, labels, model, rankers
    )
