import asyncio
import threading

import pytest
from llama_index.core import SummaryIndex
from llama_index.core.retrievers import BaseRetriever
from llama_index.core.schema import MetadataMode, NodeWithScore, TextNode

from fair_fusion.llama_index import FairFusionRetriever

IDS = ["w1", "w2", "b1", "b2", "n1", "n2"]


def retriever(metadata, prefix=""):
    nodes = [TextNode(id_=prefix + each, text=each, metadata=metadata(each[0])) for each in IDS]
    return SummaryIndex(nodes).as_retriever()


def usual(site):
    return {"site": site, "lang": "en"}


@pytest.mark.parametrize("other", [lambda site: {"site": site, "distance": 0.3}, lambda site: {}])
def test_nodes_with_one_id_or_one_hash_are_one(other):
    retrievers = [retriever(other), retriever(usual), retriever(usual, prefix="copy of ")]
    found = FairFusionRetriever(retrievers, "site", k=3, max_per_group=1).retrieve("q")
    assert [hit.text for hit in found] == ["w1", "b1", "n1"]
    assert "fair" not in found[0].node.get_content(MetadataMode.LLM)


def test_a_callers_functions_get_the_frameworks_own_hits():
    options = {"key": lambda hit: hit.text, "groups": lambda hit: hit.metadata["site"]}
    fair = FairFusionRetriever([retriever(usual)], k=2, max_per_group=1, **options)
    assert [hit.text for hit in fair.retrieve("q")] == ["w1", "b1"]


def test_retrievers_that_cannot_be_awaited_still_run_at_once():
    barrier = threading.Barrier(2)

    class Blocking(BaseRetriever):
        def _retrieve(self, query_bundle):
            barrier.wait(30)
            return [NodeWithScore(node=TextNode(text="a"))]

    assert len(asyncio.run(FairFusionRetriever([Blocking(), Blocking()]).aretrieve("q"))) == 1
