"""`learn`."""

import os
from typing import Any

from fair_fusion.api import loading
from fair_fusion.api.model import Model
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.engine.workers import check_resources
from fair_fusion.errors import InputError, option
from fair_fusion.evaluation.measure_names import parse_measures
from fair_fusion.io.files.output import check_outputs
from fair_fusion.io.runs import name_runs
from fair_fusion.methods import method_of
from fair_fusion.methods.learning.training import cross_validate, fit_model
from fair_fusion.options import entry_points
from fair_fusion.options.settings import check_settings
from fair_fusion.options.types import Table
from fair_fusion.options.values import listed


@entry_points.spelt_out("learn")
def learn(runs: Table, qrels: Table, **options: Any) -> Model:
    """Learn each run's weights from all the judged queries, and cross-validate them against RRF.

    Labels and bounds never change the model. They only add the fair methods to its table.

    Args:
        runs: A list of runs, or a dict from names to runs, as in `fuse`.
        qrels: Relevance judgements, in any form that a run can have.
        output: Where to write the model, as JSON.

    >>> good = {f"q{n}": {"a": 2.0, "b": 1.0} for n in range(20)}
    >>> bad = {f"q{n}": {"a": 1.0, "b": 2.0} for n in range(20)}
    >>> model = learn({"good": good, "bad": bad}, qrels={query: {"a": 1} for query in good})
    >>> model.weights["good"] > model.weights["bad"]
    True
    """
    outputs = [os.fspath(path) for path in listed(options["output"])]
    with loading.provenance(with_digests=False) as provenance:
        settings = check_settings(options)
        resources = check_resources(options)
        if qrels is None:
            raise InputError(f"learning needs relevance judgements: add {option('qrels')}")
        measures = parse_measures(options["measures"], has_qrels=True)
        inputs = name_runs(runs)
        given = {**options, "qrels": qrels}
        sources = loading.input_paths(inputs, given)
        check_outputs(outputs, sources)

        job, judgements = loading.load_job(
            inputs, given, settings, resources, [method_of("learned")], measures=measures
        )
        examples = job.examples(judgements)
        fitted = fit_model(examples, job.input_names)
        names = ["rrf", "learned"]
        if job.targets.grouping.attributes:
            names += ["rrf-fair", "learned-fair"]
        methods = tuple(map(method_of, names))
        pipeline = Pipeline(job.targets, methods, rankers=cross_validate(examples, fitted))
        results = job.run(pipeline, measures, judgements)
    provenance.attach(results)

    model = Model(fitted, results, sources)
    for path in outputs:
        model.write(path)
    return model
