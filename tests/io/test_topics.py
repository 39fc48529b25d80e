"""Each query's text: how it is read, and that it stays text."""

import csv
import shutil
import subprocess
from collections import namedtuple
from pathlib import Path

import pandas as pd
import pytest

import fair_fusion as ff
from tests.commands import assert_error
from tests.conftest import as_run
from tests.report import example

TEXTS = {"q1": "oak desks, 2 drawers", "q2": 'is 10" a lot; or 5'}
RUN = as_run(q1="ab", q2="ab")
Query = namedtuple("Query", "query_id title description")


def topics_in(source, **options):
    result = ff.fuse(RUN, topics=source, **options)
    assert result.warnings == []
    return dict(result.queries[["query_id", "topic"]].values)


@pytest.mark.parametrize(
    "text",
    [
        'q1\toak desks, 2 drawers\nq2\tis 10" a lot; or 5\n',
        'q1 oak desks, 2 drawers\nq2 is 10" a lot; or 5\nq3 x\n',
        'q1\toak desks, 2 drawers\tlonger\nq2\tis 10" a lot; or 5\tand longer\n',
        'q1,"oak desks, 2 drawers"\nq2,"is 10"" a lot; or 5"\n',
        'qid,query\nq1,"oak desks, 2 drawers"\nq2,"is 10"" a lot; or 5"\n',
        'topic\tid\noak desks, 2 drawers\tq1\nis 10" a lot; or 5\tq2\n',
        'query\ttext\nq1\toak desks, 2 drawers\nq2\t"is 10"" a lot; or 5"\n',
        'topic title\nq1 oak desks, 2 drawers\nq2 is 10" a lot; or 5\n',
        '{"q1": "oak desks, 2 drawers", "q2": "is 10\\" a lot; or 5"}',
        '{"_id": "q1", "text": "oak desks, 2 drawers", "metadata": {}}\n'
        '{"_id": "q2", "text": "is 10\\" a lot; or 5", "metadata": {}}\n',
    ],
)
def test_files(text, tmp_path):
    (tmp_path / "topics").write_text(text)
    assert topics_in(tmp_path / "topics") == TEXTS


@pytest.mark.parametrize(
    "source",
    [
        TEXTS,
        pd.Series(TEXTS),
        pd.DataFrame({"qid": [*TEXTS] * 2, "query": [*TEXTS.values()] * 2}),
        [Query(query, text, "longer") for query, text in TEXTS.items()],
    ],
)
def test_objects(source):
    assert topics_in(source) == TEXTS


def test_another_column_can_be_named():
    source = [Query(query, "short", text) for query, text in TEXTS.items()]
    assert topics_in(source, columns="text=description") == TEXTS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("q1\tdesk\nq1\tchair\n", "line 2: query 'q1' has another text"),
        ("7\tdesk\n8\tchair\n", "no text for any query of the runs. Its ids are such as '7'"),
        ("qid,query\nq1,\n", "every text is empty"),
        ("q1\tdesks\nof solid oak\nq2\tchairs\n", "line 2: 3 cells where 2"),
        ("q1\nq2\n", "Expected `query text`"),
        ("qid,query\nq1,desks, of oak\n", "line 2: 3 cells where 2 were expected"),
        ("qid,narrative,description\nq1,a,b\n", "--columns text=NAME"),
        ("<top>\n<num> Number: q1\n<title> desk\n</top>\n", "markup, not a table"),
        ('{"q1": ["a", "b"]}', "give {query: text}"),
        ("", "the file is empty"),
    ],
)
def test_a_bad_file_is_refused(command, text, cause):
    done = command("fuse r --topics t", r="q1 Q0 a 1 1 t\nq2 Q0 a 1 1 t\n", t=text)
    assert_error(done, cause)


def test_a_query_may_lack_its_text():
    with pytest.warns(ff.FairFusionWarning, match="no text for 1 query, such as 'q2'"):
        result = ff.fuse(RUN, topics={"q1": "desk", "q2": None})
    assert result.queries["topic"].isna().tolist() == [False, True]


def test_a_text_that_may_run_on_is_named(command):
    files = {"r": "q1 Q0 a 1 1 t\n", "t": 'q0\tx\nq1\t"desks\nof oak"\n'}
    assert "query 'q1' opens a quote" in command("fuse r --topics t", **files).err


def test_a_text_stays_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "=1+1 \\input{x} 5% <b>&"
    reports = ["r.csv", "r.tex", "r.html"]
    ff.fuse(example.RUNS, topics={"q1": text, "q2": "x"}, report=reports, **example.OPTIONS)
    assert next(csv.DictReader(Path("r.csv").read_text().splitlines()))["topic"] == f"'{text}"
    assert "<b>&" not in Path("r.html").read_text()
    table = Path("r.tex").read_text()
    assert r"(=1+1 \textbackslash{}input\{x\} 5\%" in table
    if shutil.which("pdflatex"):
        start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        Path("t.tex").write_text(start + table + r"\end{document}")
        subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], check=True, capture_output=True)


def test_a_report_finds_its_topics_again_and_never_replaces_them(command):
    files = {"r": "q1 Q0 a 1 1 t\n", "t.tsv": "q1\tdesk\n"}
    command("fuse r --topics t.tsv --report r.json", **files)
    assert ff.fuse(settings="r.json").queries["topic"].tolist() == ["desk"]
    assert_error(command("fuse r --topics t.tsv --report t.tsv"), "input")
