"""Fair fusion as a LangChain retriever."""

from fair_fusion.integrations import require_extra

require_extra("langchain", "langchain_core", __name__)

from fair_fusion.integrations.langchain import FairFusionRetriever  # noqa: E402

__all__ = ["FairFusionRetriever"]
