"""What `learn` returns, and what a `model` argument comes to."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from fair_fusion.api.frames import frame
from fair_fusion.data.qrels import Qrels
from fair_fusion.engine.job import Job
from fair_fusion.engine.results import Results
from fair_fusion.errors import InputError, option
from fair_fusion.io.files.output import check_outputs, write_all
from fair_fusion.methods import Method
from fair_fusion.methods.learning.model import Fitted, Rankers
from fair_fusion.methods.learning.model_file import read_model, render_model
from fair_fusion.methods.learning.training import cross_validate, fit_model
from fair_fusion.options.types import Path, Source
from fair_fusion.report import learning
from fair_fusion.report.page.html import notebook_tables
from fair_fusion.report.tables import terminal

if TYPE_CHECKING:
    import pandas as pd

_FAIRNESS_FIELDS = ("fair_queries", "unchecked_queries", "fair_overall", "worst_of_due")


class Model:
    """Each run's learned weights. Give it, or its file, as `model`. Printing it shows them.

    Attributes:
        warnings: The text of each warning that was given while it was learned.
    """

    def __init__(
        self, fitted: Fitted, validation: Results | None = None, sources: Sequence[str] = ()
    ) -> None:
        self._fitted = fitted
        self._sources = sources
        self._grids = [learning.weights_grid(fitted)]
        self._rows = []
        self.warnings: list[str] = []
        if validation is not None:
            self._grids.append(learning.validation_grid(validation))
            for method, record in learning.validation_records(validation).items():
                counts = {name: getattr(record, name) for name in _FAIRNESS_FIELDS}
                self._rows.append({"method": method, **record.measures, **counts})
            self.warnings = list(validation.warnings)

    @property
    def weights(self) -> dict[str, float]:
        """By the runs' names, each one's share of the weight."""
        return learning.run_shares(self._fitted)

    @property
    def table(self) -> "pd.DataFrame":
        """The cross-validated measures beside RRF's. Empty for a transformer's model."""
        return frame(self._rows)

    def write(self, path: Path) -> None:
        """Write it as JSON."""
        path = os.fspath(path)
        check_outputs([path], self._sources)
        write_all({path: [render_model(self._fitted)]})

    def __repr__(self) -> str:
        return "\n".join(map(terminal, self._grids)).rstrip()

    def _repr_html_(self) -> str:
        return notebook_tables(self._grids, self.warnings)


def load_model(model: Source) -> Fitted | None:
    if model is None:
        return None
    if isinstance(model, Model):
        return model._fitted
    return read_model(model)


def check_can_learn(methods: Sequence[Method], model: Source, qrels: Source) -> None:
    if any(method.is_learned for method in methods) and model is None and qrels is None:
        raise InputError(
            f"a learned method needs {option('qrels')} to learn from, or a {option('model')} "
            f"that `learn` has made. Without judgements, use {option('method', 'combsum-fair')}"
        )


def rankers_for(
    job: Job, methods: Sequence[Method], model: Fitted | None, qrels: Qrels
) -> Rankers | None:
    """The model's weights, or without a model cross-validated ones."""
    if not any(method.is_learned for method in methods):
        return None
    if model is not None:
        return model.for_runs(job.input_names)
    examples = job.examples(qrels)
    return cross_validate(examples, fit_model(examples, job.input_names))
