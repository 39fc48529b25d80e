"""Fair fusion as a LangChain retriever."""

import asyncio
from collections.abc import Sequence
from functools import partial
from operator import attrgetter
from typing import Any, Unpack

from fair_fusion.api.adapting import GroupKey, Parts, TopK, missing_extra
from fair_fusion.api.fuser import Fuser
from fair_fusion.errors import FairFusionError
from fair_fusion.options.faces import FuserOptions

try:
    from langchain_core.callbacks import (
        AsyncCallbackManagerForRetrieverRun,
        CallbackManagerForRetrieverRun,
    )
    from langchain_core.documents import Document
    from langchain_core.retrievers import BaseRetriever, RetrieverLike
    from langchain_core.runnables import RunnableConfig
    from pydantic import PrivateAttr
except ImportError as error:
    raise missing_extra("fair_fusion.langchain", "langchain") from error

__all__ = ["FairFusionRetriever"]


class _Keywords(FuserOptions, total=False):
    retrievers: Sequence[RetrieverLike]
    group_key: GroupKey
    id_key: str | None
    name: str | None
    tags: list[str] | None
    metadata: dict[str, Any] | None


class FairFusionRetriever(BaseRetriever):
    """Fuses its retrievers' documents, and returns copies of the top k with `metadata["score"]`.

    Args:
        retrievers: Each returns its best first. If one raises, so does this.
        group_key: The metadata field with a document's group, or several such.
        id_key: The metadata field that tells documents apart. By default their text does.
        **options: Those of `fair_fusion.Fuser`. Here the default method is "rrf-fair".
    """

    retrievers: list[RetrieverLike]
    group_key: GroupKey = None
    id_key: str | None = None
    _top: TopK = PrivateAttr()

    def __init__(self, **keywords: Unpack[_Keywords]) -> None:
        fields: dict[str, Any] = dict(keywords)
        own = type(self).model_fields
        options = {name: fields.pop(name) for name in keywords if name not in own}
        super().__init__(**fields)
        parts = Parts(partial(_identity, self.id_key), attrgetter("metadata"))
        self._top = TopK(self.group_key, parts, options)

    @property
    def fuser(self) -> Fuser:
        """For its `overall` and `reset`."""
        return self._top.fuser

    def _get_relevant_documents(
        self, query: str, *, run_manager: CallbackManagerForRetrieverRun
    ) -> list[Document]:
        calls = self._calls(run_manager)
        return self._fused([retriever.invoke(query, config) for retriever, config in calls])

    async def _aget_relevant_documents(
        self, query: str, *, run_manager: AsyncCallbackManagerForRetrieverRun
    ) -> list[Document]:
        calls = (retriever.ainvoke(query, config) for retriever, config in self._calls(run_manager))
        return self._fused(await asyncio.gather(*calls))

    def _calls(self, run_manager: Any) -> list[tuple[RetrieverLike, RunnableConfig]]:
        """Each retriever's run is a child of this one's, for callbacks and tracing."""
        return [
            (retriever, {"callbacks": run_manager.get_child(tag=f"retriever_{number}")})
            for number, retriever in enumerate(self.retrievers, 1)
        ]

    def _fused(self, lists: list[list[Document]]) -> list[Document]:
        copies = []
        for document, score in self._top(lists):
            copies.append(document.model_copy(deep=True))
            copies[-1].metadata["score"] = score
        return copies


def _identity(id_key: str | None, document: Document) -> Any:
    if id_key is None:
        return document.page_content
    if document.metadata.get(id_key) is None:
        raise FairFusionError(
            f"a document has no {id_key!r} for `id_key`. Its metadata has {list(document.metadata)}"
        )
    return document.metadata[id_key]
