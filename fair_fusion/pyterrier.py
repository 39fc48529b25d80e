"""Fair fusion as a PyTerrier transformer. It needs no Java."""

from fair_fusion.integrations import require_extra

require_extra("pyterrier", "pyterrier", __name__)

from fair_fusion.integrations.pyterrier import FairFusion  # noqa: E402

__all__ = ["FairFusion"]
