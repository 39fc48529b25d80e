"""What `learn` returns, and what a `model` argument comes to."""

import os
from typing import TYPE_CHECKING

from fair_fusion.api.frames import frame
from fair_fusion.engine.job import Provenance
from fair_fusion.engine.results import Results
from fair_fusion.io.files.output import check_outputs, write_all
from fair_fusion.methods.learning.model import Fitted
from fair_fusion.methods.learning.model_file import read_model, render_model
from fair_fusion.options.types import Path, Source
from fair_fusion.report import learning
from fair_fusion.report.grids import terminal
from fair_fusion.report.page.html import notebook_tables

if TYPE_CHECKING:
    import pandas as pd

_FAIRNESS_FIELDS = ("fair_queries", "unchecked_queries", "fair_overall", "worst_of_due")


class Model:
    """Each run's learned weights. Give it, or its file, as `model`. Printing it shows them.

    Attributes:
        warnings: The text of each warning that was given while it was learned.
    """

    def __init__(self, fitted: Fitted, validation: Results | None = None) -> None:
        self._fitted = fitted
        self._grids = [learning.weights_grid(fitted)]
        self._rows = []
        provenance = validation.job.provenance if validation else Provenance()
        self._sources = provenance.paths
        self.warnings = list(provenance.warnings)
        if validation is not None:
            rows = learning.validation_rows(validation)
            self._grids.append(learning.validation_grid(validation, rows))
            for row in rows:
                counts = {name: row[name] for name in _FAIRNESS_FIELDS}
                self._rows.append({"method": row["method"], **row["measures"], **counts})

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
