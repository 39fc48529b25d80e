"""The public functions, and what they return. Each checks, reads, runs the pipeline and writes."""

from fair_fusion.api.aggregating import Aggregate, aggregate
from fair_fusion.api.auditing import audit
from fair_fusion.api.comparing import Comparison, compare
from fair_fusion.api.fusing import fuse
from fair_fusion.api.learning import learn
from fair_fusion.api.model import Model
from fair_fusion.api.results import Audit, Fusion

__all__ = [
    "Aggregate",
    "Audit",
    "Comparison",
    "Fusion",
    "Model",
    "aggregate",
    "audit",
    "compare",
    "fuse",
    "learn",
]
