import asyncio

import pytest
from langchain_core.documents import Document
from langchain_core.embeddings import DeterministicFakeEmbedding
from langchain_core.runnables import ConfigurableField, RunnableLambda
from langchain_core.vectorstores import InMemoryVectorStore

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


SITES = [
    returning(*((doc, {"site": doc[0], "score": 0.5}) for doc in docs.split()))
    for docs in ("w1 w2 w3 b1 n1", "w2 w3 w1 n1 b2")
]


def texts(documents):
    return [each.page_content for each in documents]


def test_a_tenants_filter_reaches_the_retrievers():
    store = InMemoryVectorStore(DeterministicFakeEmbedding(size=8))
    store.add_documents([Document(f"{who} {n}") for who in ("one", "two") for n in range(6)])
    inner = store.as_retriever().configurable_fields(search_kwargs=ConfigurableField(id="search"))
    fair = FairFusionRetriever(retrievers=[inner, inner], k=4)
    assert [spec.id for spec in fair.config_specs] == ["search"]

    search = {"filter": lambda document: document.page_content.startswith("two")}
    config = {"configurable": {"search": search}}
    for found in (
        fair.invoke("q", config),
        asyncio.run(fair.ainvoke("q", config)),
        *fair.batch(["q", "r"], config),
        fair.with_config(config).invoke("q"),
        fair.invoke("q", **search),
    ):
        assert {text.split()[0] for text in texts(found)} == {"two"}


def test_the_fuser_follows_the_fields():
    fair = FairFusionRetriever(retrievers=SITES, group_key="lang", k=3, max_per_group=1)
    fields = {name: ConfigurableField(id=name) for name in ("group_key", "k")}
    changed = fair.configurable_fields(**fields)
    assert texts(changed.invoke("q", {"configurable": {"group_key": "site", "k": 2}})) == [
        "w2",
        "n1",
    ]
    assert texts(fair.model_copy(update={"group_key": "site"}).invoke("q")) == ["w2", "n1", "b1"]
    assert texts(fair.invoke("q")) == ["w2", "w1", "w3"]
    fair.group_key = "site"
    assert texts(fair.invoke("q")) == ["w2", "n1", "b1"]


def test_a_rebuilt_retriever_keeps_the_overall_totals():
    fair = FairFusionRetriever(retrievers=SITES, group_key="site", k=1, scope="overall")
    changed = fair.configurable_fields(tags=ConfigurableField(id="tags"))
    for _ in range(3):
        changed.invoke("q", {"configurable": {"tags": ["mine"]}})
    assert sum(group["received"] for group in fair.fuser.overall["groups"]) == 3


def test_a_call_takes_a_seed_and_documents_to_exclude():
    hits = [Document(doc, metadata={"site": doc[0]}) for doc in ("a1", "a2", "b1", "b2")]
    retrievers = [RunnableLambda(lambda query: hits)]
    retriever = FairFusionRetriever(retrievers=retrievers, group_key="site", k=2, max_per_group=1)
    second = retriever.invoke("q", seed="visit", exclude=retriever.invoke("q", seed="visit"))
    assert [hit.page_content for hit in second] == ["a2", "b2"]


def stored(*rows):
    return [RunnableLambda(lambda query: [Document(text, id=doc) for doc, text in rows])]


@pytest.mark.parametrize("labels", [{"1": "a", "2": "a", "3": "b"}, {"x": "a", "y": "a", "z": "b"}])
def test_labels_and_exclusions_go_by_the_id_or_else_by_the_text(labels):
    retrievers = stored(("1", "x"), ("2", "y"), ("3", "z"))
    fair = FairFusionRetriever(retrievers=retrievers, groups=labels, k=2, max_per_group=1)
    assert texts(fair.invoke("q")) == ["x", "z"]
    assert texts(fair.invoke("q", exclude=list(labels)[:1])) == ["y", "z"]


def test_one_text_under_two_ids_warns_and_id_key_parts_them():
    retrievers = stored(("1", "x"), ("2", "x"), (None, "x"))
    with pytest.warns(ff.FairFusionWarning, match="'1' and '2'.*id_key='id'"):
        assert len(FairFusionRetriever(retrievers=retrievers).invoke("q")) == 1
    by_id = FairFusionRetriever(retrievers=stored(("1", "x"), ("2", "x")), id_key="id")
    assert [each.id for each in by_id.invoke("q")] == ["1", "2"]
