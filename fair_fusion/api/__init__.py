"""The public functions, and what they return. Each checks, reads, runs the pipeline and writes."""

from fair_fusion.api.aggregating import aggregate
from fair_fusion.api.auditing import audit
from fair_fusion.api.comparing import Comparison, compare
from fair_fusion.api.fuser import Aggregate, Fuser
from fair_fusion.api.fusing import fuse
from fair_fusion.api.learning import learn
from fair_fusion.api.model import Model
from fair_fusion.api.results import Audit, Fusion

__all__ = [
    "Aggregate",
    "Audit",
    "Comparison",
    "Fuser",
    "Fusion",
    "Model",
    "aggregate",
    "audit",
    "compare",
    "fuse",
    "learn",
]
