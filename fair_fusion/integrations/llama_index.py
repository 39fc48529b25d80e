"""Fair fusion as a LlamaIndex retriever."""

import asyncio
from collections.abc import Sequence
from copy import copy
from itertools import chain
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Unpack

from llama_index.core.callbacks import CallbackManager
from llama_index.core.retrievers import BaseRetriever
from llama_index.core.schema import NodeWithScore, QueryBundle

from fair_fusion.integrations.adapting import GroupKey, Parts, TopK

if TYPE_CHECKING:
    from fair_fusion import _FuserKeywords


class _Hit(NodeWithScore):
    """`identity` is the same for the nodes of one request that share an id or a hash."""

    identity: str


def _identity(hit: NodeWithScore) -> str:
    return hit.identity if isinstance(hit, _Hit) else hit.node.hash


def _own_fields(hit: NodeWithScore) -> dict[str, Any]:
    """Vector stores' filters know the source document by each of the last three names."""
    source = dict.fromkeys(["ref_doc_id", "doc_id", "document_id"], hit.node.ref_doc_id)
    fields = dict.fromkeys(["id", "id_", "node_id"], hit.node_id) | source
    return fields | {"node": fields | {"metadata": hit.node.metadata}}


_PARTS = Parts(
    key=_identity,
    metadata=attrgetter("node.metadata"),
    score=attrgetter("score"),
    own_fields=_own_fields,
    host_id=attrgetter("node_id"),
    key_covers_metadata=True,
)


class FairFusionRetriever(BaseRetriever):
    """Fuses its retrievers' nodes, and returns copies of the top k.

    Nodes are the same if they have the same `node_id`, or the same `hash`.

    Args:
        retrievers: Each returns its best first. If one raises, so does this.
        group_key: The metadata field with a node's group, or several such. Dots lead into
            nested fields, and "ref_doc_id" is the document that it was cut from.
        id_key: The metadata field that tells nodes apart instead, or "id" for `node_id` alone.
        **options: Those of `fair_fusion.Fuser`. Here the default method is "rrf-fair".

    Attributes:
        fuser: For its `overall` and `reset`.
    """

    def __init__(
        self,
        retrievers: Sequence[BaseRetriever],
        group_key: GroupKey = None,
        callback_manager: CallbackManager | None = None,
        *,
        id_key: str | None = None,
        **options: "Unpack[_FuserKeywords]",
    ) -> None:
        super().__init__(callback_manager=callback_manager)
        self._retrievers = list(retrievers)
        self._top = TopK(group_key, _PARTS, options, id_key)
        self.fuser = self._top.fuser

    def _retrieve(self, query_bundle: QueryBundle) -> list[NodeWithScore]:
        # A vector retriever leaves its own embedding in the bundle, so each gets a copy.
        return self._fused([each.retrieve(copy(query_bundle)) for each in self._retrievers])

    async def _aretrieve(self, query_bundle: QueryBundle) -> list[NodeWithScore]:
        calls = (each.aretrieve(copy(query_bundle)) for each in self._retrievers)
        return self._fused(await asyncio.gather(*calls))

    def _fused(self, lists: list[list[NodeWithScore]]) -> list[NodeWithScore]:
        copies = []
        for hit, score, metadata in self._top(_identified(lists)):
            node = hit.node.model_copy(deep=True)
            # Our fields must not become part of the text that a model reads.
            new_keys = [key for key in metadata if key not in node.excluded_llm_metadata_keys]
            node.excluded_llm_metadata_keys += new_keys
            node.excluded_embed_metadata_keys += new_keys
            node.metadata.update(metadata)
            copies.append(NodeWithScore(node=node, score=score))
        return copies


def _identified(lists: list[list[NodeWithScore]]) -> list[list[_Hit]]:
    """Each node under the lowest hash of those that ids and hashes link it to."""
    hashes = [[found.node.hash for found in nodes] for nodes in lists]
    lower: dict[str, str] = {}

    def lowest(node_hash: str) -> str:
        while node_hash in lower:
            node_hash = lower[node_hash]
        return node_hash

    hash_of_id: dict[str, str] = {}
    for found, node_hash in zip(chain(*lists), chain(*hashes), strict=True):
        earlier = hash_of_id.setdefault(found.node_id, node_hash)
        low, high = sorted([lowest(earlier), lowest(node_hash)])
        if low != high:
            lower[high] = low
    return [
        [
            _Hit(node=found.node, score=found.score, identity=lowest(node_hash))
            for found, node_hash in zip(nodes, its_hashes, strict=True)
        ]
        for nodes, its_hashes in zip(lists, hashes, strict=True)
    ]
