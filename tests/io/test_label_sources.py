"""Labels mean the same from a table, a function and a pattern, and in any container."""

import enum
from operator import itemgetter

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import fair_fusion as ff

CAP = {"k": 2, "max_per_group": 1}
RUN = {"q": ["a", "b", "c"]}


class Site(str, enum.Enum):  # noqa: UP042 (this older form is the one whose text is not its value)
    WIKI = "wiki"
    BLOG = "blog"


def labels_in(groups, run=RUN, **options):
    documents = ff.fuse(run, groups=groups, **options).documents
    return dict(zip(documents["doc_id"], documents["groups"], strict=True))


@pytest.mark.parametrize(
    ("labels", "options"),
    [
        (["wiki;news", "wiki", "blog"], {"multi_label": ";"}),
        (["['wiki', 'news']", "['wiki']", "['blog']"], {}),
        ([Site.WIKI, "wiki", Site.BLOG], {}),
        ([b"wiki", [Site.WIKI], "blog"], {}),
    ],
)
def test_a_function_and_a_table_agree(labels, options):
    table = dict(zip("abc", labels, strict=True))
    for groups in (table, table.get):
        assert ff.Fuser(groups=groups, **CAP, **options)([list("abc")]).ranking == list("acb")


@pytest.mark.parametrize("name", ["wiki", Site.WIKI, b"wiki"])
def test_a_bound_names_a_group_by_its_value(name):
    sites = {"a": Site.WIKI, "b": Site.WIKI, "c": Site.BLOG}
    fuser = ff.Fuser(groups=sites.get, k=2, bound={name: (0, 0.5)})
    assert fuser([list("abc")]).ranking == list("acb")


def test_a_pattern_takes_several_labels():
    ids = ["x+y/1", "x/2", "z/3"]
    options = {"group_pattern": "(.*)/", "multi_label": "+", **CAP}
    assert ff.Fuser(**options)([ids]).ranking[:2] == ["x+y/1", "z/3"]
    assert ff.fuse({"q": ids}, **options).run["doc_id"][:2].tolist() == ["x+y/1", "z/3"]


@pytest.mark.parametrize("site_of", [itemgetter("site"), lambda hit: hit.get("site")])
def test_one_copy_with_a_label_is_enough(site_of):
    bare = [{"id": 1}, {"id": 2}, {"id": 3}]
    labelled = [{"id": 1, "site": "x"}, {"id": 2, "site": "x"}, {"id": 3, "site": "y"}]
    fuser = ff.Fuser(key=itemgetter("id"), groups=site_of, **CAP)
    for request in ([bare, labelled], [labelled, bare]):
        best = fuser(request)
        assert ([hit["id"] for hit in best.ranking], best.warnings) == ([1, 3, 2], [])
    with pytest.raises(KeyError):
        ff.Fuser(key=itemgetter("id"), groups=itemgetter("site"))([bare, bare])


def test_copies_that_disagree_count_for_both_groups():
    first = [{"id": 1, "site": "w"}, {"id": 2, "site": "x"}, {"id": 3, "site": "y"}]
    fuser = ff.Fuser(key=itemgetter("id"), groups=itemgetter("site"), **CAP)
    best = fuser([first, [{"id": 1, "site": "x"}]])
    assert [hit["id"] for hit in best.ranking] == [1, 3, 2]
    assert "different labels, 'w' and 'x'" in best.warnings[0]


@pytest.mark.parametrize("lookalike", ["wiki.", "\uff57iki"])
def test_labels_that_look_alike(lookalike):
    with pytest.warns(ff.FairFusionWarning, match="look alike"):
        labels_in({"a": "wiki", "b": lookalike, "c": "blog"}, **CAP)


def test_an_author_is_not_the_query():
    table = pd.DataFrame({"item": list("abc"), "user_id": [1, 2, 1], "group": list("xxy")})
    run = {"1": list("abc")}
    with pytest.warns(ff.FairFusionWarning, match="query=user_id"):
        assert labels_in(table, run) == {"a": "x", "b": "x", "c": "y"}
    with pytest.warns(ff.FairFusionWarning):
        assert labels_in(table, run, columns="query=user_id")["b"] == "unlabelled"


@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
class TestContainers:
    def test_parquet_with_lists_in_several_row_groups(self, tmp_path):
        table = pa.table({"doc_id": list("abc"), "group": [["p"], ["p", "q"], ["r"]]})
        parquet.write_table(table, tmp_path / "labels", row_group_size=1)
        assert labels_in(tmp_path / "labels") == {"a": "p", "b": "p|q", "c": "r"}

    def test_parquet_with_bytes_and_a_null(self, tmp_path):
        table = pa.table({"doc_id": [b"a", b"b", b"c"], "group": [b"p", None, b"\xff"]})
        parquet.write_table(table, tmp_path / "labels")
        assert labels_in(tmp_path / "labels") == {"a": "p", "b": "unlabelled", "c": r"b'\xff'"}

    def test_parquet_whose_note_of_the_index_is_stale(self, tmp_path):
        frame = pd.DataFrame({"group": list("pqr")}).rename_axis("doc_id")
        table = pa.Table.from_pandas(frame)
        parquet.write_table(table, tmp_path / "whole")
        assert labels_in(tmp_path / "whole", {"q": ["1"]}) == {"1": "q"}
        for stale in (table.slice(1), pa.concat_tables([table, table])):
            parquet.write_table(stale, tmp_path / "stale")
            with pytest.raises(ff.FairFusionError, match="no column doc_id"):
                labels_in(tmp_path / "stale", {"q": ["1"]})

    def test_an_error_in_a_workbook_is_no_label(self, tmp_path):
        book = openpyxl.Workbook()
        for row in (["doc_id", "group"], ["a", "p"], ["b", "#REF!"], ["c", "q"]):
            book.active.append(row)
        book.save(tmp_path / "labels.xlsx")
        with pytest.warns(ff.FairFusionWarning, match="read as empty: #REF! in B3"):
            assert labels_in(tmp_path / "labels.xlsx")["b"] == "unlabelled"
