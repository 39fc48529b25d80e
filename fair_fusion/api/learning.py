"""`learn`."""

from typing import Any

from fair_fusion.api.model import Model
from fair_fusion.api.preparing import prepare, recording
from fair_fusion.engine import running
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.errors import InputError, option
from fair_fusion.io.runs import name_runs
from fair_fusion.methods import METHODS
from fair_fusion.methods.learning.training import cross_validate, fit_model
from fair_fusion.options import entry_points
from fair_fusion.options.options import check_options
from fair_fusion.options.types import Table


@entry_points.spelt_out("learn")
def learn(runs: Table, qrels: Table, **keywords: Any) -> Model:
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
    with recording(keywords) as provenance:
        options = check_options(keywords | {"qrels": qrels})
        if qrels is None:
            raise InputError(f"learning needs relevance judgements: add {option('qrels')}")
        setup = prepare(options, [METHODS["rrf"], METHODS["learned"]])
        job = setup.load(name_runs(runs), provenance)
        examples = job.examples(job.qrels)
        fitted = fit_model(examples, job.names["input"])
        methods = setup.methods
        if job.targets.grouping.attributes:
            methods += METHODS["rrf-fair"], METHODS["learned-fair"]
        pipeline = Pipeline(job.targets, methods, cross_validate(examples, fitted))
        results = running.run(job, pipeline, setup.measures)

    model = Model(fitted, results)
    for path in options.output:
        model.write(path)
    return model
