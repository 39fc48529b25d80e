"""`fuse`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

from fair_fusion.api import loading
from fair_fusion.api.model import check_can_learn, load_model, rankers_for
from fair_fusion.api.results import Fusion
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.engine.solving import check_methods, default_method
from fair_fusion.engine.workers import Progress, check_resources
from fair_fusion.evaluation.measure_names import parse_measures
from fair_fusion.methods import METHODS
from fair_fusion.options.settings import (
    Bounds,
    Columns,
    Depth,
    Number,
    Orders,
    Path,
    Source,
    WeightsGiven,
    check_settings,
)
from fair_fusion.options.values import listed
from fair_fusion.report import render_report
from fair_fusion.runs.reading import name_runs
from fair_fusion.runs.writing import DEFAULT_TAG, check_tag, render_run, run_format
from fair_fusion.tables.files.output import check_outputs, write_all


def fuse(
    runs: Source,
    *,
    groups: Source = None,
    group_pattern: str | None = None,
    attribute: str | Sequence[str] | None = None,
    k: int | Sequence[int] = 10,
    target: Literal["pool", "corpus", "equal"] | None = None,
    slack: Number = 0,
    bound: Bounds | None = None,
    max_per_group: int | None = None,
    on_infeasible: Literal["relax", "error"] = "relax",
    method: str | None = None,
    depth: Depth | None = None,
    weights: WeightsGiven | None = None,
    norm: Literal["minmax", "zscore", "none"] = "minmax",
    rrf_k: Number = 60,
    model: Source = None,
    order: Orders | None = None,
    columns: Columns | None = None,
    multi_label: str | None = None,
    qrels: Source = None,
    measures: Any = None,
    output: Path | None = None,
    tag: str = DEFAULT_TAG,
    report: Path | Sequence[Path] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    solver: Literal["cbc", "highs"] = "cbc",
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Fusion:
    """Fuse runs into one whose top k gives every group its share, at the least footrule cost.

    The cost is the sum, over runs and pool documents, of weight x |rank in the run - rank in the
    output|, where a list ranks what it omits one past its end (Chakraborty, Mazumdar, Saha and Yan,
    "Fairness in Aggregation: Optimal Top-k and Improved Full Ranking", ICML 2026).

    Args:
        runs: A list of runs, one run, or a dict from names to runs. A run is a path, a DataFrame,
            nested dicts, an iterable of ir-measures tuples or a ranx object.
        groups: The documents' labels: a path, a DataFrame, or a dict such as `{doc: group}`.
            Without labels there are no bounds.
        group_pattern: A regular expression that takes the label from the id instead: its first
            capture group, or its whole match.
        attribute: The label column, or a list of them to bound several.
        k: The cutoff that the bounds hold at, or a list of them.
        target: Each group's share: of the query's "pool" (the default), of the "corpus" of all
            labels, or "equal".
        slack: How much to widen every target share on both sides.
        bound: Shares for single groups: `"FT=20%:50%"`, a list of such, or `{"FT": (0.2, None)}`.
            Other groups are then free, unless `target` is given too.
        max_per_group: The most documents of any one group in each top k. Like `bound`, alone it
            sets no target.
        on_infeasible: Where no ranking meets a query's bounds: "relax" them by the fewest
            documents, or raise an "error".
        method: By default "exact", the proven optimum, or with a model "learned-fair".
            `fair-fusion fuse --help` lists the others.
        depth: Documents per query, or "all". By default as the longest input, up to 1000.
        weights: One number from 0 up per run: a list, or a dict or a Series by the runs' names.
        norm: How "combsum" and "combmnz" scale each list's scores: "minmax", "zscore" or "none".
        rrf_k: The constant of "rrf" and "rrf-fair".
        model: What `learn` returned, or its file. Without one, "learned" and "learned-fair" are
            cross-validated on the qrels.
        order: What orders a run, where that is unclear: "score", "rank" or "distance" (lowest
            first). One for all, a list with one per run, or a dict by name.
        columns: Further names for columns, such as `{"query": "shopper", "doc": "sku"}`. The other
            roles are "score", "rank" and "grade".
        multi_label: What separates the groups in a label, such as ";". A document may then have
            several rows too.
        qrels: Relevance judgements, in any form that a run can have.
        measures: ir-measures measures or their names. With qrels the default is nDCG@10, P@10,
            AP and RR.
        output: Where to write the run: TREC text, unless the name ends in .json or .parquet. It
            and each report are checked before any solving.
        tag: The last column of the written run.
        report: Where to write per-query reports: .json, .csv, .tsv or .html.
        jobs: How many processes to use. By default every core, if the work repays them.
        scheduler: The address of a Dask scheduler to work on instead.
        solver: What solves linear programs: "cbc" or "highs". Their optima cost the same.
        time_limit: Seconds per query. A stop returns a fair ranking, marked as unproven.
        progress: Called with the number of queries done, and their total.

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
    options = dict(locals())
    with loading.provenance(with_digests=loading.can_be_reported(report)) as provenance:
        settings = check_settings(options)
        resources = check_resources(options)
        if method is None:
            method = default_method(has_model=model is not None)
        check_methods([method], settings, has_model=model is not None)
        check_can_learn([method], model, qrels)
        if METHODS[method].top_only:  # so that the inputs are scored at its depth too
            settings = replace(settings, depth=settings.k)
        check_tag(tag)
        measures = parse_measures(measures, has_qrels=qrels is not None)

        inputs = name_runs(runs)
        sources = loading.input_paths(inputs, groups, qrels, model)
        outputs = [os.fspath(path) for path in listed(output)]
        reports = loading.report_paths(report)
        check_outputs(outputs + reports, sources)

        fitted = load_model(model)
        as_trec = "trec" in map(run_format, outputs)
        job = loading.load_job(
            inputs, groups, settings, resources, [method], for_trec_output=as_trec
        )
        judgements = loading.load_qrels(qrels, settings)
        shows_price = bool(job.targets.grouping.attributes and (reports or qrels is not None))
        rankers = rankers_for(job, [method], fitted, judgements)
        pipeline = Pipeline(
            job.targets, (method,), rankers, score_inputs=True, unbounded=shows_price
        )
        results = job.run(pipeline, measures, judgements, loading.needs_documents(reports))
    provenance.attach(results)

    fused = results.subjects[0]
    contents = {path: render_run(results.ranked_ids(fused), path, tag) for path in outputs}
    write_all({**contents, **{path: render_report(results, path) for path in reports}})
    return Fusion(job, results, sources, tag)
