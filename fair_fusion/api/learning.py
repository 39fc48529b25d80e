"""`learn`."""

import os
from collections.abc import Sequence
from typing import Any, Literal

from fair_fusion.api import loading
from fair_fusion.api.docstrings import with_arguments_of
from fair_fusion.api.fusing import fuse
from fair_fusion.api.model import Model
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.engine.workers import Progress, check_resources
from fair_fusion.errors import FairFusionError, option
from fair_fusion.evaluation.measure_names import parse_measures
from fair_fusion.learning.training import cross_validate, fit_model
from fair_fusion.options.settings import (
    Bounds,
    Columns,
    Depth,
    Number,
    Orders,
    Path,
    Source,
    check_settings,
)
from fair_fusion.options.values import listed
from fair_fusion.runs.reading import name_runs
from fair_fusion.tables.files.output import check_outputs


@with_arguments_of(fuse)
def learn(
    runs: Source,
    qrels: Source,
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
    depth: Depth | None = None,
    rrf_k: Number = 60,
    order: Orders | None = None,
    columns: Columns | None = None,
    multi_label: str | None = None,
    measures: Any = None,
    output: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    solver: Literal["cbc", "highs"] = "cbc",
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Model:
    """Learn each run's weights from all the judged queries, and cross-validate them against RRF.

    Labels and bounds never change the model. They only add the fair methods to its table.

    Args:
        output: Where to write the model, as JSON.

    >>> good = {f"q{n}": {"a": 2.0, "b": 1.0} for n in range(20)}
    >>> bad = {f"q{n}": {"a": 1.0, "b": 2.0} for n in range(20)}
    >>> model = learn({"good": good, "bad": bad}, qrels={query: {"a": 1} for query in good})
    >>> model.weights["good"] > model.weights["bad"]
    True
    """
    options = dict(locals())
    with loading.provenance(with_digests=False) as provenance:
        settings = check_settings(options)
        resources = check_resources(options)
        if qrels is None:
            raise FairFusionError(f"learning needs relevance judgements: add {option('qrels')}")
        measures = parse_measures(measures, has_qrels=True)
        inputs = name_runs(runs)
        sources = loading.input_paths(inputs, groups, qrels)
        check_outputs([os.fspath(path) for path in listed(output)], sources)

        job = loading.load_job(inputs, groups, settings, resources, ["learned"])
        judgements = loading.load_qrels(qrels, settings)
        examples = job.examples(judgements)
        fitted = fit_model(examples, job.input_names)
        methods: tuple[str, ...] = ("rrf", "learned")
        if job.targets.grouping.attributes:
            methods += ("rrf-fair", "learned-fair")
        pipeline = Pipeline(job.targets, methods, rankers=cross_validate(examples, fitted))
        results = job.run(pipeline, measures, judgements)
    provenance.attach(results)

    model = Model(fitted, results, sources)
    for path in listed(output):
        model.write(path)
    return model
