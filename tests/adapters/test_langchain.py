import pytest
from langchain_core.documents import Document
from langchain_core.runnables import RunnableLambda

import fair_fusion as ff
from fair_fusion.langchain import FairFusionRetriever


def returning(*documents):
    return RunnableLambda(lambda query: [Document(text, metadata=meta) for text, meta in documents])


def test_a_document_is_its_text_unless_a_field_is_named():
    retrievers = [returning(("same", {"n": 1})), returning(("same", {"n": 2}), ("other", {"n": 1}))]
    by_text = FairFusionRetriever(retrievers=retrievers).invoke("query")
    assert [each.page_content for each in by_text] == ["same", "other"]
    by_field = FairFusionRetriever(retrievers=retrievers, id_key="n").invoke("query")
    assert [each.metadata["n"] for each in by_field] == [1, 2]
    with pytest.raises(ff.FairFusionError, match="no 'id' for `id_key`"):
        FairFusionRetriever(retrievers=retrievers, id_key="id").invoke("query")
