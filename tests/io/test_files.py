"""Ordinary files give their clean twin's output. Bad ones give one message, and lose nothing."""

import bz2
import gzip
import json
import lzma
import subprocess
from pathlib import Path

import pytest

from fair_fusion.io.files import content
from fair_fusion.io.text import blocks
from tests.conftest import COMMAND, load

DOCS = {
    "007": ["café", "007", "7", "1e5", "NA", "a#b"],
    "q2": ['x"y', "null", "1.0", "true", "7", "#tag"],
}
ROWS = [(q, d, n, 9.5 - n) for q, docs in DOCS.items() for n, d in enumerate(docs, 1)]
LABELS = {"café": "x", "007": "x", "7": "x", "1e5": "y", "NA": "y", "a#b": "x"}
LABELS |= {'x"y': "y", "null": "y", "1.0": "y", "true": "x", "#tag": "x"}
GRADES = [(q, d, n % 3) for q, d, n, _ in ROWS]


def quote(cell):
    return '"' + cell.replace('"', '""') + '"'


def run(line="{q} Q0 {d} {r} {s} tag", head="", rows=ROWS):
    return head + "".join(
        line.format(q=q, d=d, r=r, s=s, r0=r - 1, qq=quote(q), dd=quote(d), low=s - 100) + "\n"
        for q, d, r, s in rows
    )


def groups(line="{d}\t{g}", head="", names=None):
    pairs = [(q, d) for q, d, _, _ in ROWS] if "{q}" in line else [("", d) for d in LABELS]
    label = {d: (names or {}).get(g, g) for d, g in LABELS.items()}
    return head + "".join(line.format(q=q, d=d, dd=quote(d), g=label[d]) + "\n" for q, d in pairs)


def qrels(line="{q} 0 {d} {g}", head=""):
    return head + "".join(line.format(q=q, d=d, g=g) + "\n" for q, d, g in GRADES)


def nested(rows):
    return json.dumps({q: {d: v for own, d, *_, v in rows if own == q} for q in DOCS})


CLEAN = {"run": run(), "groups": groups(head="doc_id\tgroup\n"), "qrels": qrels()}


@pytest.fixture
def fuse(cli):
    """Fuses the clean files, with any of them replaced. Gives the run, the queries and the call."""

    def call(*args, **files):
        for name, data in (CLEAN | files).items():
            Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
        Path("out").write_text("older")
        options = ["--groups", "groups", "--qrels", "qrels", "-k", 2, "--target", "equal"]
        options += [] if "-o" in args else ["-o", "out"]
        done = cli("fuse", "run", *options, "--report", "r.json", *args)
        return Path("out").read_bytes(), done.status or load("r.json")["queries"], done

    return call


def test_ids_are_text(fuse):
    output, _, done = fuse()
    assert done.err == ""
    assert [line.split()[:3:2] for line in output.decode().splitlines()] == [
        *(["007", doc] for doc in ["café", "1e5", "007", "7", "NA", "a#b"]),
        *(["q2", doc] for doc in ['x"y', "true", "null", "1.0", "7", "#tag"]),
    ]


ANY_TEXT = {
    "gzip": lambda t: gzip.compress(t.encode()),
    "bz2": lambda t: bz2.compress(t.encode()),
    "xz": lambda t: lzma.compress(t.encode()),
    "utf-8-bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16-no-mark": lambda t: t.encode("utf-16-be"),
    "windows-1252": lambda t: t.encode("cp1252"),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "no-final-newline": lambda t: t.rstrip(),
    "blank-lines": lambda t: "\n" + t.replace("\n", "\n \n"),
    "trailing-spaces": lambda t: t.replace("\n", " \t\n"),
    "comments": lambda t: "# made in 2024\n" + t.replace("\n", "\n# a b 1 2 3\n", 2),
    "bare-comments": lambda t: (
        "#made by me\n#made in 2024 by me\n" * 3 + t.replace("\n", "\n#so far\n#note\n", 2)
    ),
    "joined-with-marks": lambda t: t.replace("\n", "\n\ufeff", 3),
}


@pytest.mark.parametrize("name", CLEAN)
@pytest.mark.parametrize("form", ANY_TEXT)
def test_any_text_file(fuse, name, form, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 37)  # so that blocks end everywhere
    assert fuse(**{name: ANY_TEXT[form](CLEAN[name])})[:2] == fuse()[:2]


HEADER = "query_id,doc_id,score\n"
ORDINARY = {
    "run/tabs-and-spaces": run("{q}\tQ0  {d}\t\t{r} {s}\ttag"),
    "run/column-2": run("{q} NEUTRAL {d} {r} {s} tag"),
    "run/spaced-tag": run('{q} Q0 {d} {r} {s} "my run 2"'),
    "run/no-tag": run("{q} Q0 {d} {r} {s}"),
    "run/header": run(head="qid Q0 docno rank score tag\n"),
    "run/title-and-header": run(head="Results for 2024\n\nqid Q0 docno rank score tag\n"),
    "run/other-header": run(head="t it item pos value system\n"),
    "run/title": run(head="Results of my system\n"),
    "run/commented-line": run() + "#q2 Q0 gone 1 99 tag\n",
    "run/any-order": run(rows=ROWS[::-2] + ROWS[::2]),
    "run/ranks-from-0": run("{q} Q0 {d} {r0} {s} tag"),
    "run/ranks-all-0": run("{q} Q0 {d} 0 {s} tag"),
    "run/negative": run("{q} Q0 {d} {r} {low} tag"),
    "run/exponent": run("{q} Q0 {d} {r} {s:E} tag"),
    "run/infinite": run().replace(" 8.5 ", " inf ").replace(" 3.5 ", " -Infinity "),
    "run/beyond-float32": run("{q} Q0 {d} 0 -1.00000000000{r} tag"),
    "run/equal-scores": run("{q} Q0 {d} {r} 1 tag"),
    "run/twice": run(head="q2 Q0 null 9 0.1 tag\n"),
    "run/ms-marco": run("{q}\t{d}\t{r}"),
    "run/ms-marco-from-0": run("{q} {d} {r0}"),
    "run/three-with-scores": run("{q} {d} {s}"),
    "run/colbert": run("{q}\t{d}\t{r}\t{s}"),
    "run/csv": run("{q},{dd},{s}", HEADER),
    "run/csv-without-header": run("{q},Q0,{d},{r},{s},tag"),
    "run/csv-joined": run("{q},{d},{s}", HEADER, ROWS[:6]) + run("{q},{d},{s}", HEADER, ROWS[6:]),
    "run/csv-pandas": run('{r0},{q},{r},{d},{s},"a,\nb"', ",qid,docid,docno,score,query\n"),
    "run/decimal-commas": run("{q};{d};{s}", "qid;docno;score\n").replace(".5", ",5"),
    "run/tsv-ranks": run("{d}\t{r}\t{q}", "DocNo\tRANK\tQID\n"),
    "run/quoted-by-r": run('{qq} "Q0" {dd} {r} {s} "tag"'),
    "run/json": nested(ROWS),
    "run/json-lists": json.dumps(DOCS),
    "run/json-lists-twice": json.dumps(DOCS | {"q2": [*DOCS["q2"], "null"]}),
    "groups/no-header": groups(),
    "groups/spaces": groups("{d}  {g}"),
    "groups/label-first": groups("{g},{d}"),
    "groups/hash-header": groups(head="#doc_id\tgroup\n"),
    "groups/aligned-tabs": groups("{d}\t\t{g}", "doc_id\tgroup\n"),
    "groups/by-query": groups("{q} {d} {g}"),
    "groups/by-query-header": groups("{g},{q},{dd}", "group,Query_ID,DOC ID\n"),
    "groups/qrels-form": groups("{q} 0 {d} {g}"),
    "groups/qrels-form-header": groups("{q} 0 {d} {g}", "query_id iteration doc_id group\n"),
    "groups/json": json.dumps(LABELS),
    "groups/json-by-query": json.dumps({q: {d: LABELS[d] for d in DOCS[q]} for q in DOCS}),
    "groups/commas": groups("{d}, {g}"),
    "groups/semicolons": groups('{dd};"{g}";;', "sep=;\nDocument labels;;\n;;\ndocno;group;;\n"),
    "groups/title": groups(head="Labels for each document\n"),
    "groups/other-header": groups(head="film\tgenre\n"),
    "groups/more-columns": groups("{d},a title,{g}", "doc_id,title,group\n"),
    "groups/case": groups().replace("NA\ty", "NA\tY"),
    "groups/outer-spaces": groups("{d},{g}").replace("NA,y", "NA, y "),
    "groups/padded": groups(" {dd} , {g} "),
    "groups/repeated-row": groups() * 2,
    "qrels/beir": qrels("{q}\t{d}\t{g}", "query-id\tcorpus-id\tscore\n"),
    "qrels/repeated-line": qrels() * 2,
    "qrels/negative": qrels().replace(" 0\n", " -2\n"),
    "qrels/json": nested(GRADES),
    "qrels/floats": qrels("{q} Q0 {d} {g}.0"),
}
WARNINGS = {
    "run/equal-scores": "all scores are equal in 2 queries",
    "run/twice": "1 document listed twice",
    "run/json-lists-twice": "1 document listed twice",
    "run/ms-marco": "read as ranks",
    "run/three-with-scores": "read as scores",
    "run/commented-line": "skipped 1 line",
    "groups/case": "'Y' and 'y'",
    "groups/outer-spaces": "outer spaces",
    "groups/other-header": "for a header",
}


@pytest.mark.parametrize("form", ORDINARY)
@pytest.mark.parametrize("block_bytes", [blocks.BLOCK_BYTES, 50])
def test_an_ordinary_form(fuse, form, block_bytes, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", block_bytes)
    *result, done = fuse(**{form.partition("/")[0]: ORDINARY[form]})
    assert result == list(fuse()[:2]), done.err
    if form in WARNINGS:
        assert done.err.count("warning") == 1
        assert WARNINGS[form] in done.err


@pytest.mark.parametrize("line", ["{d}\t{g}", "{d},{g}", '{d} "{g}"', "{d} {g}", "{q} 0 {d} {g}"])
@pytest.mark.parametrize("names", [("0", "NA"), ("Côte d'Ivoire", "None"), ("a", "b c d")])
def test_labels_are_text(fuse, line, names):
    output, queries, _ = fuse(groups=groups(line, names=dict(zip("xy", names, strict=True))))
    assert output == fuse()[0]
    assert tuple(group["group"] for group in queries[0]["groups"]) == names


def test_missing_and_empty_labels_warn_once_with_the_share(fuse):
    _, queries, done = fuse(groups=groups().replace("NA\ty", "NA\t").replace("true\tx\n", ""))
    assert done.err.count("warning") == 1
    assert "2 of 12 pool documents (16.7%) are unlabelled" in done.err
    assert [group["group"] for group in queries[0]["groups"]] == ["x", "y", "unlabelled"]


def test_separate_accents_make_another_id_and_a_warning(fuse):
    output, _, done = fuse(run=run().replace("é", "e\u0301"))
    assert " cafe\u0301 " in output.decode()
    assert "not Unicode NFC" in done.err


def test_a_bar_joins_labels(fuse):
    queries = fuse("--method", "rrf", groups=groups().replace("café\tx", "café\ty|x"))[1]
    assert [group["count"] for group in queries[0]["groups"]] == [2, 1]


def test_tied_scores_fall_by_id_as_in_trec_eval(cli):
    Path("a").write_text("q Q0 b 1 2 t\nq Q0 a 2 1 t\nq Q0 c 3 1 t\nq Q0 B 4 1 t\n")
    assert cli("fuse", "a").out.split()[2::6] == ["b", "c", "a", "B"]


def test_order_settles_distances_and_three_columns(fuse):
    clean = fuse()[0]
    assert fuse("--order", "rank", run=run("{q} Q0 {d} {r} 0.{r} tag"))[0] == clean
    assert fuse("--order", "rank", run=run("{q} {d} {r}0"))[0] == clean
    assert fuse("--order", "score", run=run("{q} Q0 {d} {s} {s} tag"))[0] == clean
    assert fuse("--order", "score", run=run("{q} {d} {r}"))[0] != clean


def test_runs_may_differ_in_queries_and_depths(cli):
    Path("a").write_text(run(rows=ROWS[:3]))
    Path("b").write_text(run())
    done = cli("fuse", "a", "b")
    assert done.out.split()[::6] == ["007"] * 6 + ["q2"] * 6
    assert "lack 1 of 2 queries" in done.err
    assert "differ in depth on 1 query" in done.err


def test_standard_input_and_pipes(cli):
    Path("a").write_text(run())
    Path("a.gz").write_bytes(gzip.compress(run().encode()))
    script = '"$@" fuse - <(gzip -dc a.gz) < a.gz'
    piped = subprocess.run(
        ["bash", "-c", script, "bash", *COMMAND], capture_output=True, check=True
    )
    assert piped.stdout.decode() == cli("fuse", "a", "a").out


def damaged(old, new, name="run"):
    return CLEAN[name].replace(old, new, 1)


BAD = {
    "run/empty": (" \n", "run: the file is empty"),
    "run/only-a-header": (HEADER, "run: the file has no rows"),
    "run/cut-gzip": (gzip.compress(run().encode())[:-12], "run: the gzip data is cut off"),
    "run/binary": (bytes(range(256)), "binary file"),
    "run/cut-zip": (
        b"PK\x03\x04\x14\x00\x00\x00\x08\x00" + bytes(range(256)),
        "zip data is cut off",
    ),
    "run/mixed-encodings": (
        run().encode() + b"q2 Q0 \xe9 7 1 t\n",
        "run, line 13: not valid UTF-8",
    ),
    "run/no-code-page": (b"q Q0 \x81\x8d 1 1 t\n", "run, line 1: not valid UTF-8"),
    "run/distances": (run("{q} Q0 {d} {r} 0.{r} tag"), "run, line 2: scores rise", "--order"),
    "run/nan": (damaged("6.5", "NaN"), "run, line 3: the score 'NaN' is not a number"),
    "run/word": ("\n# note\n" + damaged("6.5", "high"), "run, line 5: the score 'high'"),
    "run/first-line": (damaged("8.5", "high"), "run, line 1: the score 'high'"),
    "run/underscore": (damaged("6.5", "6_5"), "run, line 3: the score '6_5'"),
    "run/cut-before-score": (run()[:-9], "run, line 12: no score", "cut short"),
    "run/cut-in-score": (run()[:-7], "run, line 12", "cut short"),
    "run/missing-field": (damaged("Q0 7 ", "7 "), "run, line 3"),
    "run/spaced-id": (run("{q}\tQ0\t{d} 1\t{r}\t{s}\ttag"), "run, line 1", "white space"),
    "run/no-break-space": (damaged("1e5", "1\xa05"), "run, line 4", "white space"),
    "run/no-column": (run("{q},{d},{s}", "qid,docno,value\n"), "no column score or rank"),
    "run/extra-cell": (run("{q},{d},{r},5", HEADER), "run, line 2: 4 cells where 3"),
    "run/open-quote": (HEADER + 'q,"a,1\nq,b,2\n', "run, line 2: broken quoting"),
    "run/broken-json": (nested(ROWS)[:-2], "run, line 1: not valid JSON"),
    "run/json-nan": ('{"q": {"d": NaN}}', "run, entry 'q', 'd': the score 'NaN'"),
    "run/deep-json": ('{"a":' * 100_000, "run: the JSON is nested past the limit"),
    "run/long-line": (run() + "x" * (2 * blocks.MAX_LINE), "run, line 13: longer than the limit"),
    "run/qrels": (qrels(), "run looks like qrels, not a run"),
    "run/beir-qrels": (ORDINARY["qrels/beir"], "run looks like qrels"),
    "run/groups": (groups(), "run, line 1: not a line of a run"),
    "groups/none-labelled": ("D1\tx\nD2\ty\n", "groups labels no document", "'D1'", "'café'"),
    "groups/empty-column": (groups("{d},", "doc_id,group\n"), "groups labels no document"),
    "groups/two-labels": (groups() + "NA\tx\n", "groups, line 12", "at line 5", "y|x"),
    "groups/which-column": (groups("{d},{g},{g}", "doc_id,a,b\n"), "a, b", "--attribute"),
    "groups/needs-header": (groups("{d},{g},{g}"), "groups", "header"),
    "qrels/run": (run(), "qrels looks like a run, not qrels"),
    "qrels/other-queries": ("9 0 d 1\n", "no query in common", "'9'", "'007'"),
    "qrels/two-grades": (qrels() + "q2 0 null 1\n", "qrels, line 13", "at line 8"),
    "qrels/fraction": (damaged("café 1", "café 0.5", "qrels"), "qrels, line 1: the grade 0.5"),
}
BAD_OPTIONS = {
    "missing.run": "missing.run: cannot read it",
    ".": ".: cannot read it",
    "--bound z=0.1:": "unknown group in --bound 'z'. Choose from: x, y",
    "--bound x=0.6:0.4": "min 0.6 is above max 0.4",
    "--bound x=3:5": "3 is above 1",
    "--bound x": "GROUP=MIN:MAX",
    "--bound x=1: --bound y=0.5:": "add up to 3 documents, more than k = 2",
    "-m ndcg@10": "Did you mean 'nDCG'?",
    "-m P@0": "cutoff from 1",
    "-m Footrule(weights=2)": "give --weights to the command",
    "-m P@x": "cannot read the measure",
    "--method exatc": "Did you mean 'exact'?",
    "--method approx -k 3": "Use --method exact",
    "--method topk --depth 4": "ranks exactly k",
    "--attribute sorce": "unknown attribute 'sorce'. Choose from: group",
    "--weights 1,2": "2 weights for 1 run",
    "--weights -1": "negative",
    "--weights 0": "above 0",
    "--depth 1": "--depth 1 is below the cutoff",
    "-k 0": "from 1 up",
    "--time-limit 0": "above 0",
    "--group-pattern x": "not both",
    "--report r.xlsx": "must end in .json",
    "--report no/r.csv": "cannot write no/r.csv",
    "--report r.json": "two outputs",
    "-o run": "run is also an input",
}


def assert_refused(result, *parts):
    output, status, done = result
    assert (status, output, done.out) == (2, b"older", "")
    (error,) = (line for line in done.err.splitlines() if not line.startswith("warning: "))
    assert error.startswith("error: ")
    assert all(part in error for part in parts), error
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize("form", BAD)
def test_a_bad_file(fuse, form):
    data, *parts = BAD[form]
    assert_refused(fuse(**{form.partition("/")[0]: data}), *parts)


@pytest.mark.parametrize("options", BAD_OPTIONS)
def test_a_bad_option(fuse, options):
    assert_refused(fuse(*options.split()), BAD_OPTIONS[options])


@pytest.mark.parametrize("form", [form for form in BAD if "line" in BAD[form][1]])
def test_an_error_finds_its_line_across_blocks(fuse, form, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 100_000 if form == "run/long-line" else 64)
    data, *parts = BAD[form]
    assert_refused(fuse(**{form.partition("/")[0]: data}), *parts)


def test_runs_that_share_no_query(fuse):
    assert_refused(fuse("other", other="7 Q0 d 1 1 t\n"), "run has '007'", "other has '7'")


def test_a_file_that_expands_too_far(fuse, monkeypatch):
    monkeypatch.setattr(content, "RATIO_FROM", 100_000)
    assert_refused(fuse(run=bz2.compress(run().encode() * 5000)), "run: expands past the limit")


def test_a_file_is_refused_on_its_projected_size_before_its_end_is_reached(fuse, monkeypatch):
    monkeypatch.setattr(content, "PROJECT_FROM", 0)
    start = bz2.compress(run().encode() * 50_000)
    assert_refused(fuse(run=start + b"damage" * 100_000), "run: expands past the limit")


def test_a_cost_matrix_that_is_too_large(fuse):
    deep = "".join(f"007 Q0 {n} {n} {-n} t\n" for n in range(8000))
    assert_refused(fuse("--depth", "all", run=deep), "query 007", "cost matrix", "--depth")


def test_a_bound_that_cannot_be_broken_warns(fuse):
    assert "0.05 of 2 for y rounds down to 0" in fuse("--bound", "y=5%:")[2].err
    assert "no ranking could break these bounds" in fuse("--slack", 1)[2].err
