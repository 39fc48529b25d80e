"""`fuse`."""

from dataclasses import replace
from typing import Any, cast

from fair_fusion.api import replay
from fair_fusion.api.preparing import prepare, recording
from fair_fusion.api.results import Fusion
from fair_fusion.engine import running
from fair_fusion.engine.pipeline import Pipeline, Role
from fair_fusion.fairness.promises import bears_on
from fair_fusion.io.files.output import write_all
from fair_fusion.io.runs import name_runs
from fair_fusion.io.writing import (
    check_holds_samples,
    check_tag,
    render_run,
    run_format,
    warn_of_misleading_name,
)
from fair_fusion.options import entry_points
from fair_fusion.options.options import check_options
from fair_fusion.options.types import Table
from fair_fusion.report import formats


@entry_points.spelt_out("fuse", expand=replay.for_fuse)
def fuse(runs: Table, **keywords: Any) -> Fusion:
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
    replayed = cast(replay.Replayed | None, keywords["settings"])  # as `for_fuse` left it
    with recording(keywords, with_digests=bool(replayed)) as provenance:
        inputs = name_runs(runs)
        if replayed:
            keywords |= replayed.options_for(inputs)
        options = check_options(keywords)
        setup = prepare(options)
        if setup.methods[0].top_only:  # so that the inputs are scored at its depth too
            setup = replace(setup, options=replace(options, depth=options.k))
        provenance.tag = options.tag
        check_tag(options.tag)
        for path in options.output:
            check_holds_samples(path, options.repeats)
            warn_of_misleading_name(path)

        job = setup.load(
            inputs, provenance, for_trec_output="trec" in map(run_format, options.output)
        )
        if replayed:
            replayed.warn_of_changes(provenance.files)
        roles: tuple[Role, ...] = ("fused", "input")
        # That run shows the price of the bounds. Limits on exposure may cost the first result.
        shows_price = options.report or options.qrels is not None or bears_on("tolerance", options)
        if job.targets.grouping.attributes and shows_price:
            roles += ("unbounded",)
        extras = formats.extras_for(options.report)
        pipeline = Pipeline(job.targets, setup.methods, setup.rankers(job), roles, extras=extras)
        results = running.run(job, pipeline, setup.measures)

    reports = formats.by_query(results)
    contents = {
        path: render_run(results.ranked(results.first), path, options.tag)
        for path in options.output
    }
    write_all({**contents, **{path: reports.file(path) for path in options.report}})
    return Fusion(results)
