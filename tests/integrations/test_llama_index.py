import asyncio
import threading

import pytest
from llama_index.core import SummaryIndex
from llama_index.core.retrievers import BaseRetriever
from llama_index.core.schema import MetadataMode, NodeRelationship, NodeWithScore, TextNode

import fair_fusion as ff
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


def test_a_plain_retriever_stays_in_the_callers_thread():
    class Plain(BaseRetriever):
        def _retrieve(self, query_bundle):
            return [NodeWithScore(node=TextNode(text=threading.current_thread().name))]

    (found,) = asyncio.run(FairFusionRetriever([Plain()]).aretrieve("q"))
    assert found.text == threading.current_thread().name


@pytest.mark.parametrize("field", ["ref_doc_id", "node.ref_doc_id", "doc_id"])
def test_the_source_document_can_be_the_group(field):
    nodes = [
        TextNode(text=each, relationships={NodeRelationship.SOURCE: {"node_id": each[0]}})
        for each in IDS
    ]
    fair = FairFusionRetriever([SummaryIndex(nodes).as_retriever()], field, k=2, max_per_group=1)
    assert [hit.text for hit in fair.retrieve("q")] == ["w1", "b1"]


def test_a_hash_that_merges_two_labelled_ids_warns_and_id_key_parts_them():
    retrievers = [retriever(usual), retriever(usual, prefix="copy ")]
    with pytest.warns(ff.FairFusionWarning, match="'w1' and 'copy w1'.*id_key"):
        FairFusionRetriever(retrievers, group_pattern="^.").retrieve("q")
    assert len(FairFusionRetriever(retrievers, id_key="id", k=20).retrieve("q")) == 12
