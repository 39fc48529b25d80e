"""`fuse`."""

import os
from dataclasses import replace
from typing import Any, cast

from fair_fusion.api import loading, replay
from fair_fusion.api.model import check_can_learn, load_model, rankers_for
from fair_fusion.api.results import Fusion
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.engine.solving import check_methods
from fair_fusion.engine.workers import check_resources
from fair_fusion.errors import InputError, option
from fair_fusion.evaluation.measure_names import parse_measures
from fair_fusion.io.files.output import check_outputs, write_all
from fair_fusion.io.runs import name_runs
from fair_fusion.io.writing import (
    check_holds_samples,
    check_tag,
    render_run,
    run_format,
    warn_of_misleading_name,
)
from fair_fusion.methods import method_of
from fair_fusion.methods.own import reranking
from fair_fusion.options import entry_points
from fair_fusion.options.settings import check_settings
from fair_fusion.options.types import (
    Table,
)
from fair_fusion.options.values import listed
from fair_fusion.report import formats


@entry_points.spelt_out("fuse", expand=replay.replayed_arguments)
def fuse(runs: Table, **options: Any) -> Fusion:
    """Fuse runs into one, and hold each group's share of the top k to limits.

    The default method does so at the least cost, the Spearman footrule distance from the inputs.
    That is the sum, over runs and pool documents, of weight x |rank in the run - rank in the
    output|, where a list ranks what it omits one past its end (Chakraborty, Mazumdar, Saha and Yan,
    "Fairness in Aggregation: Optimal Top-k and Improved Full Ranking", ICML 2026).

    Args:
        runs: A list of runs, one run, or a dict from names to runs. A run is a path, a DataFrame,
            nested dicts, an iterable of ir-measures tuples or a ranx object. `settings` can
            stand in for them.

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
    qrels = options["qrels"]
    model = options["model"]
    reports = loading.report_paths(options["report"])
    replayed = cast(replay.Replayed | None, options["settings"])  # as `replayed_arguments` left it
    with loading.provenance(bool(replayed) or loading.can_be_reported(reports)) as provenance:
        inputs = name_runs(runs)
        reordered = replayed.options_for(inputs) if replayed else {}
        settings = check_settings({**options, **reordered})
        resources = check_resources(options)
        method = method_of(options["method"], has_model=model is not None)
        reranked = loading.runs_to_rerank(options["rerank"])
        if reranked:
            if len(reranked) > 1 or options["method"] is not None:
                raise InputError(
                    f"give one {option('rerank')} or one {option('method')}. `compare` takes "
                    "several"
                )
            method = reranking(reranked[0].name, 0)
        check_methods([method], settings, has_model=model is not None)
        check_can_learn([method], model, qrels)
        if method.top_only:  # so that the inputs are scored at its depth too
            settings = replace(settings, depth=settings.k)
        tag = options["tag"]
        check_tag(tag)
        measures = parse_measures(options["measures"], has_qrels=qrels is not None)

        sources = loading.input_paths(
            inputs + reranked, options, replayed.path if replayed else None
        )
        outputs = [os.fspath(path) for path in listed(options["output"])]
        check_outputs(outputs + reports, sources)
        for path in outputs:
            check_holds_samples(path, settings.repeats)
            warn_of_misleading_name(path)

        fitted = load_model(model)
        as_trec = "trec" in map(run_format, outputs)
        job, judgements = loading.load_job(
            inputs,
            options,
            settings,
            resources,
            [method],
            reranked,
            for_trec_output=as_trec,
            measures=measures,
        )
        if replayed:
            replayed.warn_of_changes(provenance.files)
        shows_price = bool(job.targets.grouping.attributes and (reports or qrels is not None))
        rankers = rankers_for(job, [method], fitted, judgements)
        pipeline = Pipeline(
            job.targets, (method,), rankers, score_inputs=True, unbounded=shows_price
        )
        results = job.run(pipeline, measures, judgements, loading.needs_documents(reports))
    provenance.attach(results)
    results.tag = tag

    fused = results.evaluated[0]
    contents = {path: render_run(results.ranked(fused), path, tag) for path in outputs}
    write_all({**contents, **{path: formats.by_query(results).file(path) for path in reports}})
    return Fusion(job, results, sources)
