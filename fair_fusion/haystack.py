"""Fair fusion as a Haystack joiner."""

from fair_fusion.integrations import require_extra

require_extra("haystack", "haystack", __name__)

from fair_fusion.integrations.haystack import FairFusionJoiner  # noqa: E402

__all__ = ["FairFusionJoiner"]
