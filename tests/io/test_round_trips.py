"""Whatever way pandas saves a frame, the file gives the same result as the frame itself."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fair_fusion as ff

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")


def json_as(orient, **options):
    return lambda frame, path: frame.to_json(path, orient=orient, **options)


def to_excel(frame, path, **options):
    with path.open("wb") as file:
        frame.to_excel(file, engine="openpyxl", **options)


WAYS = {
    "csv": lambda frame, path: frame.to_csv(path),
    "csv-no-index": lambda frame, path: frame.to_csv(path, index=False),
    "tsv": lambda frame, path: frame.to_csv(path, sep="\t"),
    **{orient: json_as(orient) for orient in ("columns", "index", "records", "split", "table")},
    "json-lines": json_as("records", lines=True),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "excel": to_excel,
    "excel-no-index": lambda frame, path: to_excel(frame, path, index=False),
}
TEXT_IDS = ["007", "7", "1e5", "NA", "null", "a#b", 'x"y', "café", "a,b", "d1", "0", "New York"]
LABELS = [
    ["x", "y", "Science Fiction", None],
    [0, 1, 2],
    [True, False],
    [["x"], ["x", "y"], ["Children's", "a b"], []],
]


@st.composite
def jobs(draw):
    """A run, its labels and its qrels as frames, with shuffled rows and columns."""
    ids = st.sampled_from(draw(st.sampled_from([TEXT_IDS, list(range(9)), list(range(100, 120))])))
    queries = draw(st.lists(ids, min_size=1, max_size=3, unique=True))
    docs = draw(st.lists(ids, min_size=3, max_size=6, unique=True))
    pairs = draw(st.permutations([(query, doc) for query in queries for doc in docs]))
    query_name, doc_name = draw(
        st.sampled_from([("query_id", "doc_id"), ("qid", "docno"), ("user_id", "item_id")])
    )
    keys = pd.DataFrame(pairs, columns=[query_name, doc_name])

    def column(values, size):
        return draw(st.lists(st.sampled_from(values), min_size=size, max_size=size))

    run = keys.assign(score=column([-1.5, 0.0, 0.25, 2.0, 12.125], len(keys)), text="some, words")
    qrels = keys.assign(relevance=column([0, 1, 2], len(keys)))
    choices = draw(st.sampled_from(LABELS))
    labels = pd.DataFrame({draw(st.sampled_from([doc_name, "asin"])): docs})
    labels["genre"] = [choices[0], *column(choices, len(docs) - 1)]
    frames = {"runs": run, "groups": labels, "qrels": qrels}
    return {name: frame[draw(st.permutations(list(frame)))] for name, frame in frames.items()}


def outcome(sources):
    result = ff.fuse(**sources, attribute="genre", k=2, method="rrf-fair", measures="nDCG")
    return [frame.to_dict("list") for frame in (result.run, result.groups, result.queries)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round-trips")


@pytest.mark.parametrize("way", WAYS)
@settings(max_examples=12)
@given(frames=jobs())
def test_a_saved_frame_reads_as_the_frame(folder, way, frames):
    paths = {name: folder / f"{way}-{name}" for name in frames}
    for name, frame in frames.items():
        WAYS[way](frame, paths[name])
    assert outcome(paths) == outcome(frames)


@pytest.mark.parametrize(
    "way", ["csv", "tsv", "columns", "index", "split", "table", "parquet", "excel"]
)
@pytest.mark.parametrize("name", [None, "doc_id"])
@pytest.mark.parametrize("docs", [["a", "b", "c"], [0, 1, 2]])
def test_labels_with_the_ids_in_their_index(folder, way, name, docs):
    labels = pd.DataFrame({"genre": ["x", "x", "y"]}, pd.Index(docs, name=name))
    WAYS[way](labels, folder / "labels")
    for groups in (labels, folder / "labels"):
        result = ff.fuse({"q": docs}, groups=groups, k=2, target="equal")
        assert result.run["doc_id"].tolist() == [str(docs[place]) for place in (0, 2, 1)]
