"""Fair fusion as a LlamaIndex retriever."""

import asyncio
from collections.abc import Sequence
from copy import copy
from operator import attrgetter
from typing import Unpack

from fair_fusion.api.adapting import GroupKey, Parts, TopK, missing_extra
from fair_fusion.options.faces import FuserOptions

try:
    from llama_index.core.callbacks import CallbackManager
    from llama_index.core.retrievers import BaseRetriever
    from llama_index.core.schema import NodeWithScore, QueryBundle
except ImportError as error:
    raise missing_extra("fair_fusion.llama_index", "llama-index") from error

__all__ = ["FairFusionRetriever"]

_PARTS = Parts(attrgetter("node.hash"), attrgetter("node.metadata"), attrgetter("score"))


class FairFusionRetriever(BaseRetriever):
    """Fuses its retrievers' nodes, told apart by their hash, and returns copies of the top k.

    Args:
        retrievers: Each returns its best first. If one raises, so does this.
        group_key: The metadata field with a node's group, or several such.
        **options: Those of `fair_fusion.Fuser`. Here the default method is "rrf-fair".

    Attributes:
        fuser: For its `overall` and `reset`.
    """

    def __init__(
        self,
        retrievers: Sequence[BaseRetriever],
        group_key: GroupKey = None,
        callback_manager: CallbackManager | None = None,
        **options: Unpack[FuserOptions],
    ) -> None:
        super().__init__(callback_manager=callback_manager)
        self._retrievers = list(retrievers)
        self._top = TopK(group_key, _PARTS, options)
        self.fuser = self._top.fuser

    def _retrieve(self, query_bundle: QueryBundle) -> list[NodeWithScore]:
        # A vector retriever leaves its own embedding in the bundle, so each gets a copy.
        return self._fused([each.retrieve(copy(query_bundle)) for each in self._retrievers])

    async def _aretrieve(self, query_bundle: QueryBundle) -> list[NodeWithScore]:
        calls = (each.aretrieve(copy(query_bundle)) for each in self._retrievers)
        return self._fused(await asyncio.gather(*calls))

    def _fused(self, lists: list[list[NodeWithScore]]) -> list[NodeWithScore]:
        return [
            NodeWithScore(node=hit.node.model_copy(deep=True), score=score)
            for hit, score in self._top(lists)
        ]
