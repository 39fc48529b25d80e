"""The one way in: from options to a `Setup`, and from that and some runs to a `Job`."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from fair_fusion.api.model import load_model
from fair_fusion.data.exclusions import Exclusions
from fair_fusion.data.labels import Labels
from fair_fusion.data.log import Log
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.run import Run
from fair_fusion.engine.early_start import workers_starting
from fair_fusion.engine.job import Job, Provenance
from fair_fusion.engine.solving import check_methods
from fair_fusion.engine.workers import Resources
from fair_fusion.errors import InputError, collected_warnings, on_command_line, option
from fair_fusion.evaluation.evaluator import needs_kinds
from fair_fusion.evaluation.measure_names import parse_measures
from fair_fusion.fairness.input_checks import check_exclusions, check_queries, check_query_ids
from fair_fusion.fairness.promises import limits_counts
from fair_fusion.io.exclusions import read_exclusions
from fair_fusion.io.files.output import check_outputs
from fair_fusion.io.labels import load_labels
from fair_fusion.io.log import read_log, warn_if_log
from fair_fusion.io.near_misses import check_document_ids
from fair_fusion.io.qrels import read_qrels
from fair_fusion.io.record import on_each_reading
from fair_fusion.io.runs import NamedSource, name_runs, read_named_runs
from fair_fusion.io.sources import is_path
from fair_fusion.io.targets import named_groups, with_table_read
from fair_fusion.io.topics import read_topics
from fair_fusion.io.traffic import Traffic, read_traffic
from fair_fusion.io.writing import white_space_error
from fair_fusion.methods import METHODS, Method
from fair_fusion.methods.learning.model import Fitted, Rankers
from fair_fusion.methods.learning.training import cross_validate, fit_model
from fair_fusion.methods.own import method_of, reranking
from fair_fusion.options.options import Options
from fair_fusion.options.settings import Settings
from fair_fusion.options.types import Source
from fair_fusion.report.formats import report_format
from fair_fusion.threads import cached_property


def prepare(
    options: Options, methods: Sequence[Method] | None = None, sweep: Sequence[Settings] = ()
) -> "Setup":
    """Check all that can be checked before a run is read.

    Args:
        methods: By default the one that the options name.
        sweep: All the settings of a comparison, whose report may be a figure.
    """
    has_model = options.model is not None
    reranked = [] if options.rerank is None else name_runs(options.rerank)
    if methods is None:
        if len(reranked) + (options.method is not None) > 1:
            raise InputError(
                f"give one {option('rerank')} or one {option('method')}. `compare` takes several"
            )
        methods = [] if reranked else [method_of(options.method, has_model)]
    for path in options.report:
        report_format(path, with_figures=bool(sweep))
    measures = parse_measures(options.measures, has_qrels=options.qrels is not None)
    setup = Setup(options, methods, reranked, measures, sweep)
    check_methods(setup.methods, sweep or [options], has_model)
    return setup


@dataclass(frozen=True)
class Setup:
    """Checked options, with the methods, the measures and the model that they name."""

    options: Options
    chosen: Sequence[Method]
    reranked: list[NamedSource]
    measures: Sequence[Any]
    sweep: Sequence[Settings] = ()

    @cached_property
    def methods(self) -> tuple[Method, ...]:
        """The chosen ones, and one for each run to rerank."""
        reranks = (reranking(run.name, number) for number, run in enumerate(self.reranked))
        return *self.chosen, *reranks

    @cached_property
    def model(self) -> Fitted | None:
        return load_model(self.options.model)

    @cached_property
    def settings(self) -> Settings:
        """With any table of shares read."""
        return self._with_table_read(self.options.settings)

    @cached_property
    def _by_table(self) -> list[Settings]:
        """One of the settings for each source of shares."""
        every = [self.options.settings, *self.sweep]
        return list({id(each.target_source): each for each in every}.values())

    @cached_property
    def _tables(self) -> list[tuple[Source, Any]]:
        """Each of those sources, and its shares. It is read once, as it may be a pipe."""
        return [
            (each.target_source, with_table_read(each).target_source) for each in self._by_table
        ]

    def _with_table_read(self, settings: Settings) -> Settings:
        table = next(table for source, table in self._tables if source is settings.target_source)
        return replace(settings, target_source=table)

    @cached_property
    def exclusions(self) -> Exclusions | None:
        given = self.options.exclude
        return None if given is None else read_exclusions(given, self.options.columns)

    @property
    def learns(self) -> bool:
        return any(method.is_learned for method in self.methods)

    def load(
        self,
        inputs: Sequence[NamedSource],
        provenance: Provenance,
        audited: Sequence[NamedSource] = (),
        for_trec_output: bool = False,
    ) -> Job:
        """Read every file, while any workers start. Without inputs, the audited runs stand in."""
        options = self.options
        if self.learns and options.model is None and options.qrels is None:
            raise InputError(
                f"a learned method needs {option('qrels')} to learn from, or a {option('model')} "
                f"that `learn` has made. Without judgements, use {option('method', 'combsum-fair')}"
            )
        self._check_paths([*inputs, *audited, *self.reranked], provenance)
        _ = self.model  # read now, so that a bad one is refused before the runs are read

        method = next(iter(self.methods), METHODS["rrf"])
        others = [*audited, *self.reranked] if inputs else []
        paths = _paths(run.source for run in inputs)
        with workers_starting(paths, method, options.depth, self._resources):
            runs, other_runs = read_named_runs(inputs or audited, options, others, bool(audited))
            for run in runs:
                if for_trec_output and run.unwritable:
                    raise white_space_error(run.unwritable)
            check_queries(runs)
            if audited:
                for run in other_runs or runs:
                    warn_if_log(run)
            if audited and not other_runs and self.exclusions:  # which leave only the inputs
                other_runs = runs
            if audited:
                return self.job(runs, provenance, audited=other_runs)
            return self.job(runs, provenance, reranked=other_runs)

    def load_log(
        self, inputs: Sequence[NamedSource], provenance: Provenance, given: NamedSource
    ) -> Job:
        """Without inputs, the logged documents are the pool."""
        self._check_paths([*inputs, given], provenance)
        runs, _ = read_named_runs(inputs, self.options) if inputs else ([], [])
        check_queries(runs)
        log = read_log(given, self.settings, limits_counts(self.settings))
        return self.job(runs or [log.run], provenance, audited=[log.run], log=log)

    def job(
        self,
        inputs: Sequence[Run],
        provenance: Provenance,
        audited: Sequence[Run] = (),
        log: Log | None = None,
        reranked: Sequence[Run] = (),
        is_part: bool = False,
    ) -> Job:
        """For runs that have been read. `is_part` says that other queries may come later."""
        options = self.options
        if exclusions := self.exclusions:
            left = list(map(exclusions.from_run, inputs))
            check_exclusions(exclusions, inputs, left, is_part)
            inputs, reranked = left, list(map(exclusions.from_run, reranked))
        every_run = [*inputs, *audited, *reranked]
        labels, qrels = self._labels_and_qrels(every_run, is_part)
        labels = exclusions.from_labels(labels) if exclusions else labels
        traffic = Traffic(log.run.source, log.traffic(), is_of_log=True) if log else None
        if options.traffic is not None:
            traffic = read_traffic(options.traffic, options.columns)
        check_document_ids(every_run, labels, qrels, exclusions)
        _check_query_ids(every_run, qrels, traffic)
        topics = {}
        if options.topics is not None:
            query_ids = set().union(*(run.sizes for run in inputs))
            topics = read_topics(options.topics, options.columns, query_ids)
        return Job(
            inputs,
            labels,
            self._with_shares(options.settings, labels, qrels),
            methods=self.methods,
            audited=audited,
            log=log,
            reranked=reranked,
            qrels=qrels,
            traffic=traffic,
            topics=topics,
            resources=self._resources,
            provenance=provenance,
            is_part=is_part,
        )

    def under(self, job: Job, settings: Settings) -> Job:
        """The same data, under another of the sweep's settings."""
        return job.under(self._with_shares(settings, job.labels, job.qrels))

    def _with_shares(self, settings: Settings, labels: Labels, qrels: Qrels) -> Settings:
        settings = self._with_table_read(settings)
        if settings.target != "relevant" or not qrels.by_query:
            return settings
        judged = self.exclusions.from_qrels(qrels) if self.exclusions else qrels
        return replace(settings, target_source=judged.labelled(labels).relevant_kinds())

    def rankers(self, job: Job) -> Rankers | None:
        """The model's weights, or without a model cross-validated ones."""
        if not self.learns:
            return None
        if self.model is not None:
            return self.model.for_runs(job.names["input"])
        examples = job.examples(job.qrels)
        return cross_validate(examples, fit_model(examples, job.names["input"]))

    def _check_paths(self, runs: Sequence[NamedSource], provenance: Provenance) -> None:
        options = self.options
        others = [options.groups, options.qrels, options.model, options.traffic, options.topics]
        others += [options.replayed, options.exclude]
        others += [each.target_source for each in self._by_table]
        provenance.paths = _paths([*(run.source for run in runs), *others])
        check_outputs([*self.options.output, *self.options.report], provenance.paths)

    @property
    def _resources(self) -> Resources:
        return Resources(self.options.jobs, self.options.scheduler, self.options.progress)

    def _labels_and_qrels(self, runs: Sequence[Run], is_part: bool) -> tuple[Labels, Qrels]:
        options = self.options
        also = named_groups(self.settings) if is_part else ()
        if not options.pattern and not callable(options.groups):
            labels = load_labels(options.groups, options, runs, also)
            return labels, load_qrels(options.qrels, options)
        qrels = load_qrels(options.qrels, options)  # first, as these can label the judged too
        targets = [each.target for each in [options, *self.sweep]]
        is_needed = "relevant" in targets or any(map(needs_kinds, self.measures))
        judged = qrels.documents() if is_needed else ()
        return load_labels(options.groups, options, runs, also, judged), qrels


@contextmanager
def recording(keywords: Mapping[str, Any], with_digests: bool = False) -> Iterator[Provenance]:
    """Only a report shows the files' digests.

    A command names its reports at the start, but a script may ask its result for one later.
    """
    with_digests = with_digests or bool(keywords.get("report")) or not on_command_line()
    with collected_warnings() as warnings:
        provenance = Provenance(warnings)
        with on_each_reading(provenance.files.append, with_digests):
            yield provenance


def load_qrels(source: Source, settings: Settings) -> Qrels:
    return Qrels() if source is None else read_qrels(source, settings.columns)


def _check_query_ids(runs: Sequence[Run], qrels: Qrels, traffic: Traffic | None) -> None:
    check_query_ids(runs[0].sizes, {run.source: run.sizes for run in runs[1:]})
    tables: dict[str, Iterable[str]] = {qrels.name: qrels.by_query}
    if traffic is not None:
        tables[traffic.source] = traffic.by_query
    if any(tables.values()):
        check_query_ids(set().union(*(run.sizes for run in runs)), tables)


def _paths(sources: Iterable[Source]) -> list[str]:
    """The files among them."""
    names = map(os.fsdecode, filter(is_path, sources))
    paths = [path if path == "-" else os.path.abspath(path) for path in names]
    if paths.count("-") > 1:
        raise InputError("standard input (-) can be read only once. Put the others in files")
    return paths
