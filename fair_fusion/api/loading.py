"""From what a caller hands over to a job that is ready to run."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from fair_fusion.data.qrels import Qrels
from fair_fusion.data.run import Run
from fair_fusion.engine.early_start import workers_starting
from fair_fusion.engine.job import Job
from fair_fusion.engine.results import Results
from fair_fusion.engine.workers import Resources
from fair_fusion.errors import InputError, collected_warnings, on_command_line
from fair_fusion.evaluation.evaluator import needs_kinds
from fair_fusion.fairness.input_checks import check_queries, check_query_ids
from fair_fusion.io.labels import load_labels
from fair_fusion.io.near_misses import check_document_ids
from fair_fusion.io.qrels import read_qrels
from fair_fusion.io.record import Reading, on_each_reading
from fair_fusion.io.runs import NamedSource, name_runs, read_named_runs
from fair_fusion.io.sources import is_path
from fair_fusion.io.targets import with_table_read
from fair_fusion.io.traffic import Traffic, read_traffic
from fair_fusion.io.writing import white_space_error
from fair_fusion.methods import Method, method_of
from fair_fusion.options.parsing import TARGETS
from fair_fusion.options.settings import Settings
from fair_fusion.options.types import Source
from fair_fusion.options.values import listed
from fair_fusion.report.formats import report_format


class Provenance(NamedTuple):
    """What a reader of a report needs, to know how far to trust it."""

    warnings: list[str]
    files: list[Reading]

    def attach(self, results: Results) -> None:
        results.warnings = self.warnings
        results.files = self.files


@contextmanager
def provenance(with_digests: bool) -> Iterator[Provenance]:
    """Only a report shows the digests."""
    files: list[Reading] = []
    with collected_warnings() as warnings, on_each_reading(files.append, with_digests):
        yield Provenance(warnings, files)


def can_be_reported(reports: Sequence[str]) -> bool:
    """A command names its reports at the start, but a script may ask its result for one later."""
    return bool(reports) or not on_command_line()


def load_job(
    inputs: Sequence[NamedSource],
    options: Mapping[str, Any],
    settings: Settings,
    resources: Resources,
    methods: Sequence[Method] = (),
    others: Sequence[NamedSource] = (),
    for_trec_output: bool = False,
    measures: Sequence[Any] = (),
) -> tuple[Job, Qrels]:
    """Read the runs, the labels, the qrels and any target table, while any workers start."""
    method = methods[0] if methods else method_of("rrf")
    groups = options["groups"]
    with workers_starting(input_paths(inputs, {}), method, settings.depth, resources):
        runs, other_runs = read_named_runs(inputs, settings, others, is_audit="inputs" in options)
        every_run = runs + other_runs
        for run in runs:
            if for_trec_output and run.unwritable:
                raise white_space_error(run.unwritable)
        check_queries(runs)
        if settings.pattern or callable(groups):  # these can label the judged documents too
            qrels = load_qrels(options["qrels"], settings)
            is_needed = settings.target == "relevant" or any(map(needs_kinds, measures))
            judged = qrels.documents() if is_needed else ()
            labels = load_labels(groups, settings, every_run, judged=judged)
        else:
            labels = load_labels(groups, settings, every_run)
            qrels = load_qrels(options["qrels"], settings)
        settings = with_table_read(settings)
        if settings.target == "relevant" and qrels.by_query:
            settings = replace(settings, target_source=qrels.labelled(labels).relevant_kinds())
        traffic = None
        if options.get("traffic") is not None:
            traffic = read_traffic(options["traffic"], settings.columns)
        check_document_ids(every_run, labels, qrels)
        _check_query_ids(every_run, qrels, traffic)
        return Job(runs, labels, settings, resources, methods, other_runs, traffic=traffic), qrels


def _check_query_ids(runs: Sequence[Run], qrels: Qrels, traffic: Traffic | None) -> None:
    check_query_ids(runs[0].sizes, {run.source: run.sizes for run in runs[1:]})
    tables: dict[str, Iterable[str]] = {qrels.name: qrels.by_query}
    if traffic is not None:
        tables[traffic.source] = traffic.by_query
    if any(tables.values()):
        check_query_ids(set().union(*(run.sizes for run in runs)), tables)


def load_qrels(source: Source, settings: Settings) -> Qrels:
    if source is None:
        return Qrels()
    return read_qrels(source, settings.columns)


def input_paths(
    runs: Sequence[NamedSource], options: Mapping[str, Any], replayed: str | None = None
) -> list[str]:
    """The files among the sources, which no output may replace."""
    others = [options.get(name) for name in ("groups", "qrels", "model", "traffic")]
    if is_path(target := options.get("target")) and target not in TARGETS:
        others.append(target)
    paths = []
    for source in [run.source for run in runs] + others + [replayed]:
        if is_path(source):
            path = os.fsdecode(source)
            paths.append(path if path == "-" else os.path.abspath(path))
    if paths.count("-") > 1:
        raise InputError("standard input (-) can be read only once. Put the others in files")
    return paths


def runs_to_rerank(source: Source) -> list[NamedSource]:
    return [] if source is None else name_runs(source)


def report_paths(report: Any, with_figures: bool = False) -> list[str]:
    paths = [os.fspath(path) for path in listed(report)]
    for path in paths:
        report_format(path, with_figures)
    return paths


def needs_documents(reports: Sequence[str]) -> bool:
    return "html" in map(report_format, reports)
