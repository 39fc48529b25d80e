"""What every adapter must do, in its real framework."""

import asyncio
import copy
import importlib
import math
import sys
import warnings

import pytest

import fair_fusion as ff
from tests.integrations.frameworks import Haystack, LangChain, LlamaIndex

pytestmark = [
    pytest.mark.parametrize("framework", [LangChain, LlamaIndex, Haystack]),
    pytest.mark.filterwarnings("ignore:a list of weights"),
]
sync_and_async = pytest.mark.parametrize("ask", ["ask", "ask_async"])
CAPPED = {"group_key": "site", "k": 3, "max_per_group": 1}


class Source:
    """A retriever's answer. Its scores fall from 100, or rise from 0 as distances do."""

    def __init__(self, *texts, step=-1, error=None, barrier=None):
        start = 100.0 if step < 0 else 0.0
        self.hits = [(text, {"site": text[0]}, start + step * n) for n, text in enumerate(texts)]
        self._error = error
        self._barrier = barrier

    def answer(self, documents):
        if self._error:
            raise self._error
        return documents

    async def answer_later(self, documents):
        if self._barrier:
            await asyncio.wait_for(self._barrier.wait(), 30)
        return self.answer(documents)


def two_sources(**options):
    return [
        Source("w1", "w2", "w3", "b1", "n1", **options),
        Source("w2", "w3", "w1", "n1", step=1, **options),
    ]


def texts(hits):
    return [text for text, _, _ in hits]


@sync_and_async
def test_the_cap_holds_after_a_sort_by_score_and_the_callers_documents_stay(framework, ask):
    pipeline = framework(two_sources(), **CAPPED)
    before = copy.deepcopy(pipeline.given)
    hits = getattr(pipeline, ask)()
    assert texts(hits) == ["w2", "n1", "b1"]
    assert sorted(hits, key=lambda hit: -hit[2]) == hits
    assert len({score for _, _, score in hits}) == 3
    hits[0][1]["site"] = "changed by the next stage"
    assert pipeline.given == before


def test_each_copy_says_whether_the_cap_held_and_keeps_its_own_score(framework):
    hits = framework(two_sources(), **CAPPED).ask()
    assert [(meta["fair"], meta["original_score"]) for _, meta, _ in hits] == [
        (True, 99),
        (True, 96),
        (True, 97),
    ]
    too_long = framework(two_sources(), **CAPPED | {"k": 4})
    with pytest.warns(ff.FairFusionWarning, match="outside the bounds") as issued:
        hits = too_long.ask() + too_long.ask()
    assert [meta["fair"] for _, meta, _ in hits] == [False] * 8
    assert [each.category for each in issued].count(ff.FairFusionWarning) == 1


def test_the_retrievers_run_at_once_when_awaited(framework):
    pipeline = framework(two_sources(barrier=asyncio.Barrier(2)), **CAPPED)
    assert len(pipeline.ask_async()) == 3


@sync_and_async
def test_a_retriever_that_finds_nothing_is_left_out(framework, ask):
    assert texts(
        getattr(framework([Source(), Source("w1", "b1")], weights=[2, 1], **CAPPED), ask)()
    ) == [
        "w1",
        "b1",
    ]
    assert getattr(framework([Source(), Source()], **CAPPED), ask)() == []


@sync_and_async
def test_a_retrievers_error_reaches_the_caller(framework, ask):
    pipeline = framework([Source("w1"), Source(error=OSError("the index is down"))], **CAPPED)
    with pytest.raises(Exception, match="the index is down"):
        getattr(pipeline, ask)()


def test_the_options_are_a_fusers(framework):
    assert texts(framework(two_sources(), k=2, weights=[5, 1]).ask()) == ["w1", "w2"]
    options = {"group_key": ["site"], "k": range(1, 3), "bound": {"b": (0.5, None)}}
    assert texts(framework(two_sources(), method="combsum-fair", **options).ask()) == ["w2", "b1"]
    with pytest.raises(TypeError, match="max_per_site"):
        framework([], max_per_site=1)


def test_it_keeps_the_overall_record(framework):
    pipeline = framework(two_sources(), group_key="site", k=1, scope="overall")
    assert {pipeline.ask()[0][0][0] for _ in range(150)} == {"w", "n", "b"}
    assert sum(group["received"] for group in pipeline.adapter.fuser.overall["groups"]) == 150


def test_a_misspelt_field_warns(framework):
    pipeline = framework(two_sources(), **CAPPED | {"group_key": "Site"})
    with pytest.warns(ff.FairFusionWarning, match="metadata 'site'"):
        pipeline.ask()


def test_a_later_request_without_labels_warns_once(framework):
    pipeline = framework([Source("w1", "b1")], **CAPPED)
    for _ in range(25):
        pipeline.ask()
    for hit in pipeline.given[0]:
        (hit.meta if framework is Haystack else hit.metadata).clear()
    with pytest.warns(ff.FairFusionWarning, match="had a label") as issued:
        [pipeline.ask() for _ in range(2)]
    assert [each.category for each in issued].count(ff.FairFusionWarning) == 1


@pytest.mark.parametrize(
    "labels",
    [
        {"groups": {doc: doc[0] for doc in ("W1", "W2", "W3", "B1", "N1")}},
        {"group_pattern": "^[A-Z]"},
        {"group_key": "meta.site"},
        {"group_key": "metadata.site"},
        {"group_key": "source.host"},
        {"group_key": ["meta.source.host"]},
    ],
    ids=str,
)
def test_labels_go_by_the_hosts_ids_and_spellings(framework, labels):
    sources = two_sources()
    for _, meta, _ in sources[0].hits + sources[1].hits:
        meta["source"] = {"host": meta["site"]}
    assert texts(framework(sources, k=3, max_per_group=1, **labels).ask()) == ["w2", "n1", "b1"]


def test_a_doubt_about_a_label_is_not_lost_with_the_result(framework):
    source = Source("w1", "b1")
    source.hits[0][1]["site"] = "Setup | Acme"
    with pytest.warns(ff.FairFusionWarning, match="multi_label='none'"):
        framework([source], **CAPPED).ask()


def test_without_its_extra_it_says_what_to_install(framework, monkeypatch):
    adapter, package, extra = {
        LangChain: ("langchain", "langchain_core", "langchain"),
        LlamaIndex: ("llama_index", "llama_index", "llama-index"),
        Haystack: ("haystack", "haystack", "haystack"),
    }[framework]
    for name in [package, *(name for name in sys.modules if name.startswith(f"{package}."))]:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, f"fair_fusion.{adapter}", raising=False)
    with pytest.raises(ImportError, match=rf"pip install 'fair-fusion\[{extra}\]'"):
        importlib.import_module(f"fair_fusion.{adapter}")


@pytest.mark.parametrize("scope", ["query", "overall"])
def test_the_rules_and_exclusions_hold(framework, scope):
    def tops(source=None, **options):
        source = source or Source("w1", "w2", "w3", "b1", "b2")
        pipeline = framework([source], group_key="site", k=2, bound="b=1:", scope=scope, **options)
        return texts([pipeline.ask() for _ in range(60)][-1])

    masked = Source("w1", "w2", "b1", "b2")
    masked.hits[-1] = (*masked.hits[-1][:2], -math.inf)
    with warnings.catch_warnings(action="ignore"):
        assert tops() == ["b1", "b2"]
        assert tops(keep_top=1) == ["w1", "b1"]
        assert sorted(tops(promote_from=4)) == ["b1", "w1"]
        assert sorted(tops(masked)) == ["b1", "w1"]
        assert tops(keep_top=1, exclude=["W1", "B1"]) == ["w2", "b2"]
