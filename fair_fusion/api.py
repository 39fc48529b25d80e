"""The public functions. Each checks, reads, solves, scores and writes, in that order."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar, Unpack

from fair_fusion.batch import Batch, load_labels, make_batch
from fair_fusion.checks import check_audited, check_batch, check_depths, check_queries
from fair_fusion.comparison import Comparison
from fair_fusion.errors import FairFusionError
from fair_fusion.evaluation import Evaluation, parse_measures
from fair_fusion.fusion import check_method, fuse_batch, is_simple, workers_starting
from fair_fusion.io.output import (
    DEFAULT_TAG,
    check_outputs,
    check_tag,
    white_space_error,
    write_all,
)
from fair_fusion.io.runs import Run, name_runs, read_run
from fair_fusion.io.sources import as_text, is_path
from fair_fusion.methods import METHODS
from fair_fusion.report import render_report, report_format
from fair_fusion.report.records import query_record
from fair_fusion.result import Aggregate, Audit, Fusion, fused_lines
from fair_fusion.scoring import Findings, score_inputs, score_run
from fair_fusion.settings import (
    Options,
    Path,
    ProblemOptions,
    Settings,
    Source,
    check_options,
    listed,
)

__all__ = ["Aggregate", "Audit", "Comparison", "Fusion", "aggregate", "audit", "compare", "fuse"]

Item = TypeVar("Item")

COMPARED = ("exact", "approx", "bfi", "kt", "rrf-fair", "rrf")


def fuse(
    runs: Source,
    *,
    method: str = "exact",
    qrels: Source = None,
    measures: Any = None,
    output: Path | None = None,
    tag: str = DEFAULT_TAG,
    report: Path | Sequence[Path] | None = None,
    **options: Unpack[Options],
) -> Fusion:
    """Fuse runs into one whose top k gives every group its share, at the least footrule cost.

    The cost is the sum, over runs and pool documents, of weight x |rank in the run - rank in the
    output|, where a list ranks what it omits one past its end (Chakraborty, Mazumdar, Saha and Yan,
    "Fairness in Aggregation: Optimal Top-k and Improved Full Ranking", ICML 2026).

    Args:
        runs: A list of runs, or a dict from names to runs. Each is a path, a DataFrame, nested
            dicts, an iterable of ir-measures tuples or a ranx object; so are `groups` and `qrels`.
        method: exact, topk, approx, approx-top, approx-bottom, ilp, bfi, kt, rrf or rrf-fair.
        qrels: Judgements, to put relevance in the summary and the reports.
        measures: ir-measures measures or their names. With qrels: nDCG@10, P@10, AP and RR.
        output: Where to write the run. It and each `report` are checked before any solving.
        tag: The run's last column.
        report: Where to write per-query reports: .json, .csv, .tsv or .html.
        **options: `groups` or `group_pattern`, `attribute`, `k`, `depth`, `target`, `slack`,
            `bound`, `weights`, `order`, `on_infeasible`, `time_limit`, `jobs` and `scheduler`, as
            on the command line, with a list for a repeated option; and `progress(done, total)`.

    Raises:
        FairFusionError: On bad input or options.
        InfeasibleError: If `on_infeasible="error"` and no ranking meets some query's bounds.

    >>> bm25 = {"q1": {"a": 3.0, "b": 2.0, "c": 1.0}}
    >>> dense = {"q1": {"a": 0.9, "b": 0.8, "c": 0.7}}
    >>> result = fuse([bm25, dense], groups={"a": "x", "b": "x", "c": "y"}, k=2, target="equal")
    >>> result.run["doc_id"].tolist()
    ['a', 'c', 'b']
    >>> result.queries[["query_id", "footrule", "optimal", "fair"]]
      query_id  footrule  optimal  fair
    0       q1         4     True  True
    """
    settings = check_options(options)
    check_method(method, settings)
    if METHODS[method].top_only:  # so that the inputs are scored at its depth too
        settings = replace(settings, depth=settings.cutoffs[-1])
    check_tag(tag)
    measures, named = parse_measures(measures, qrels is not None), name_runs(runs)
    sources = _paths(named, options.get("groups"), qrels)
    outputs, reports = [os.fspath(path) for path in listed(output)], _reports(report)
    check_outputs(outputs + reports, sources)

    with workers_starting(method, settings, _paths(named)):
        batch = _load(_read(named, settings, bool(outputs)), options.get("groups"), settings)
        check_depths(batch)
        evaluation = Evaluation(batch, qrels, measures)
    fused = score_run(batch, f"fused ({method})", fuse_batch(batch, [method])[0])
    inputs = [evaluation.of(run) for run in score_inputs(batch)]
    findings = Findings(batch, inputs, [evaluation.of(fused)], method)
    write_all(
        {path: fused_lines(findings, tag) for path in outputs}
        | {path: render_report(findings, path) for path in reports}
    )
    return Fusion(findings, sources, tag)


def aggregate(
    rankings: Iterable[Iterable[Item]], *, method: str = "exact", **options: Unpack[Options]
) -> Aggregate[Item]:
    """The fair consensus of ranked lists, each best first: one query, and no files.

    It takes the options of `fuse`. Items are matched to each other and to `groups` by their text.

    >>> best = aggregate([["a", "b", "c"], ["b", "a", "c"]], groups={"a": "x", "b": "x", "c": "y"},
    ...                  k=2, bound={"y": (0.5, None)})
    >>> best.ranking, best.footrule, best.fair, best.optimal
    (['a', 'c', 'b'], 6, True, True)
    """
    settings = check_options(options)
    check_method(method, settings)
    items: dict[str, Item] = {}
    runs = []
    for number, ranking in enumerate(rankings, 1):
        if isinstance(ranking, str | Mapping | set) or not isinstance(ranking, Iterable):
            raise FairFusionError(f"ranking {number} must be a list of items, best first")
        own = [(as_text(item), item) for item in ranking]
        items = dict(own) | items
        ranked = [{"query_id": "1", "doc_id": text, "rank": n} for n, (text, _) in enumerate(own)]
        name = f"ranking {number}"
        runs.append(read_run(ranked, name, None) if ranked else Run(name, {}))
    if not items:
        raise FairFusionError("there is nothing to rank: give at least one list with an item")

    batch = _load(runs, options.get("groups"), settings)
    fused = score_run(batch, method, fuse_batch(batch, [method])[0])
    record = query_record(Findings(batch, [], [fused], method), fused.queries[0])
    fields = ("footrule", "fair", "optimal", "lower_bound", "relaxed")
    return Aggregate([items[doc] for doc in fused.queries[0].docs], *(record[f] for f in fields))


def audit(
    runs: Source,
    *,
    inputs: Source = None,
    qrels: Source = None,
    measures: Any = None,
    report: Path | Sequence[Path] | None = None,
    **options: Unpack[ProblemOptions],
) -> Audit:
    """The cost and fairness of runs that were made by anything.

    `inputs` define each query's pool and the footrule cost; without them the audited runs do. The
    other arguments are those of `fuse`.

    >>> run = {"q1": {"a": 3.0, "b": 2.0, "c": 1.0}}
    >>> result = audit([run], groups={"a": "x", "b": "x", "c": "y"}, k=2, target="equal")
    >>> result.fair
    False
    >>> result.groups[["group", "count", "min", "max"]].values.tolist()
    [['x', 2, 1, 1], ['y', 0, 1, 1]]
    """
    settings = check_options(options, ProblemOptions)
    measures, named = parse_measures(measures, qrels is not None), name_runs(runs)
    named_inputs = [] if inputs is None else name_runs(inputs)
    sources, reports = _paths(named + named_inputs, options.get("groups"), qrels), _reports(report)
    check_outputs(reports, sources)

    if inputs is None:
        batch = _load(_read(named, settings), options.get("groups"), settings)
        given, audited = [], score_inputs(batch)
    else:
        others = [read_run(source, name, settings.order) for name, source in named]
        batch = _load(_read(named_inputs, settings), options.get("groups"), settings, others)
        check_audited(batch, others)
        given, cut = score_inputs(batch), settings.depth is not None
        audited = [
            score_run(batch, run.name, [query.audited[n] for query in batch.queries], cut)
            for n, run in enumerate(others)
        ]
    check_depths(batch)
    evaluate = Evaluation(batch, qrels, measures).of
    findings = Findings(batch, list(map(evaluate, given)), list(map(evaluate, audited)), None)
    write_all({path: render_report(findings, path) for path in reports})
    return Audit(findings, sources)


def compare(
    runs: Source,
    *,
    method: str | Sequence[str] | None = None,
    qrels: Source = None,
    measures: Any = None,
    **options: Unpack[Options],
) -> Comparison:
    """Fuse with several methods, and test each one's measures against the first's.

    The default is exact, approx, bfi, kt, rrf-fair and rrf, less those that cannot take the bounds.
    The other arguments are those of `fuse`.

    >>> run = {"q1": {"a": 3.0, "b": 2.0, "c": 1.0}}
    >>> result = compare([run], method=["exact", "rrf"], groups={"a": "x", "b": "x", "c": "y"},
    ...                  k=2, target="equal")
    >>> result.table[["method", "footrule", "kendall", "fair_queries"]].values.tolist()
    [['exact', 2, 1, 1], ['rrf', 0, 0, 0]]
    """
    settings = check_options(options)
    names = list(dict.fromkeys(listed(method)))
    for name in names:
        check_method(name, settings)
    measures = parse_measures(measures, qrels is not None)
    batch = _load(_read(name_runs(runs), settings), options.get("groups"), settings)
    check_depths(batch)
    evaluation = Evaluation(batch, qrels, measures)
    names = names or [name for name in COMPARED if METHODS[name].general or is_simple(batch)]
    fused = zip(names, fuse_batch(batch, names), strict=True)
    scored = [evaluation.of(score_run(batch, name, outcomes)) for name, outcomes in fused]
    return Comparison(Findings(batch, [], scored, names[0]))


def _paths(named: list[tuple[str, Source]], *others: Source) -> list[str]:
    sources = [source for _, source in named] + list(others)
    paths = [os.fsdecode(source) for source in sources if is_path(source)]
    if paths.count("-") > 1:
        raise FairFusionError("standard input (-) can be read only once. Put the others in files")
    return [path if path == "-" else os.path.abspath(path) for path in paths]


def _reports(report: Path | Sequence[Path] | None) -> list[str]:
    paths = [os.fspath(path) for path in listed(report)]
    for path in paths:
        report_format(path)
    return paths


def _read(named: list[tuple[str, Source]], settings: Settings, to_write: bool = False) -> list[Run]:
    runs = [read_run(source, name, settings.order) for name, source in named]
    for run in runs:
        if to_write and run.unwritable:
            raise white_space_error(run.unwritable)
    check_queries(runs)
    return runs


def _load(
    runs: list[Run], groups: Source, settings: Settings, audited: Sequence[Run] = ()
) -> Batch:
    batch = make_batch(runs, load_labels(groups, settings, [*runs, *audited]), settings, audited)
    check_batch(batch)
    return batch
