"""Headers with known names, unknown names, and names that the user gives."""

import pytest

import fair_fusion as ff
from tests.commands import assert_error, ranked, warnings_of
from tests.conftest import load

ROWS = [("7", "30", 1, 0.9), ("7", "10", 2, 0.4), ("8", "10", 1, 0.8), ("8", "20", 2, 0.3)]
RANKED = {"7": "30 10", "8": "10 20"}


def table(header, line):
    rows = [line.format(n=n, m=n + 1, q=q, d=d, r=r, s=s) for n, (q, d, r, s) in enumerate(ROWS)]
    return "\n".join([header, *rows]) + "\n"


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("item,score,user,rank", "{d},{s},{q},{r}"),
        (",user_id,item_id,score", "{n},{q},{d},{s}"),
        ("\tUserID\tMovieID\tprediction\ttimestamp", "{n}\t{q}\t{d}\t{s}\t964982703"),
        ('"user" "item" "score"', '"{m}" {q} {d} {s}'),
        ("user_id:token\titem_id:token\tscore:float", "{q}\t{d}\t{s}"),
        ("topic_id;page_id;rank;text", "{q};{d};{r};some words"),
        ("user::item::score", "{q}::{d}::{s}"),
        ("qid,docno,distance", "{q},{d},0.{r}"),
    ],
)
def test_known_names_need_no_warning(command, header, line):
    done = command("fuse r", r=table(header, line))
    assert (ranked(done), warnings_of(done)) == (RANKED, [])


@pytest.mark.parametrize(
    ("header", "line", "words"),
    [
        ("shopper,sku,p", "{q},{d},{s}", "'shopper' for the query, 'sku' for the doc, 'p' for"),
        (",uid,iid,bm25", "{n},{q},{d},{s}", "'uid' for the query"),
        ("\tuid\tiid\tp", "{n}\t{q}\t{d}\t{s}", "'iid' for the doc"),
        ("id\tpage_id\tscore", "{q}\t{d}\t{s}", "'id' for the query"),
        ("u i pos p", "{q} {d} {r} {s}", "'pos' for the rank, 'p' for the score"),
        ("u i p pos", "{q} {d} {s} {r}", "'pos' for the rank, 'p' for the score"),
    ],
)
def test_unknown_names_are_read_by_position_with_a_warning(command, header, line, words):
    done = command("fuse r", r=table(header, line))
    assert ranked(done) == RANKED
    assert words in warnings_of(done)[0]
    assert "--columns" in warnings_of(done)[0]


@pytest.mark.parametrize(
    ("header", "line", "cause"),
    [
        ("sku,p,shopper", "{d},{s},{q}", "'p' holds fractions"),
        ("thing,shopper,p", "{d},{q},{s}", "grouped by 'shopper'"),
        ("shopper,visit,thing", "{q},1,{d}", "documents would repeat"),
        ("row,sku,p", "x{n},{d},{s}", "every query would have one row"),
        ("shopper,sku,when", "{q},{d},96498270{n}", "'when' holds times"),
        ("shopper,sku,note", "{q},{d},good", "more than numbers"),
        ("item,shopper,p", "{q},{d},{s}", "grouped by 'item'"),
        ("a,b,c,d,e", "{q},{d},{s},x,y", "cannot be read by position"),
    ],
)
def test_unknown_names_that_make_no_sense_are_listed(command, header, line, cause):
    done = command("fuse r", r=table(header, line))
    assert_error(done, cause, header.replace(",", ", "), "--columns")


def test_columns_names_them_in_every_file(command):
    files = {
        "r": table("sku,p,shopper,score", "{d},{s},{q},{r}"),
        "g": "kind,sku\nx,10\ny,20\ny,30\n",
        "q": "stars,shopper,sku\n1,7,10\n1,8,10\n",
    }
    options = "--columns query=shopper,doc=sku --columns score=p,grade=stars"
    done = command(f"fuse r --groups g --qrels q -m RR {options} --report r.json", **files)
    assert ranked(done) == RANKED
    assert load("r.json")["summary"]["measures"] == {"RR": 0.75}
    result = ff.fuse("r", columns={"query": "shopper", "doc": ["asin", "sku"], "score": "p"})
    assert result.run["doc_id"].tolist() == ["30", "10", "10", "20"]
    assert_error(command("fuse r --columns user=shopper"), "unknown role in --columns 'user'")


@pytest.mark.parametrize(
    ("line", "words"),
    [("{q},{d},{s},{r}", "`query doc score rank`"), ("{n},{q},{d},{s}", "only numbers the rows")],
)
def test_a_recommendation_list_without_a_header_is_no_qrels(command, line, words):
    done = command("fuse r", r=table("", line))
    assert ranked(done) == RANKED
    assert words in done.err


@pytest.mark.parametrize(
    "qrels",
    [
        table("userId,movieId,rating,timestamp", "{q},{d},{r}.0,964982703"),
        table("", "{q}::{d}::{r}::978300760"),
        table("", "{q} {d} L{r}"),
        table("", "{q} 0 {d} L{r}"),
        table("topic_no doc_no level", "{q} {d} L{r}"),
        table("user_id:token\titem_id:token\trating:float", "{q}\t{d}\t{r}"),
    ],
)
def test_ratings_and_ntcir_levels_are_grades(command, qrels):
    run = table("user,item,score", "{q},{d},{s}")
    done = command("audit r --qrels q -m RR(rel=2) --report r.json", r=run, q=qrels)
    assert done.status == 0, done.err
    assert load("r.json")["summary"]["measures"] == {"RR(rel=2)": 0.5}
    assert_error(command("fuse q"), "q ")
