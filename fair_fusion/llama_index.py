"""Fair fusion as a LlamaIndex retriever."""

from fair_fusion.integrations import require_extra

require_extra("llama-index", "llama_index.core", __name__)

from fair_fusion.integrations.llama_index import FairFusionRetriever  # noqa: E402

__all__ = ["FairFusionRetriever"]
