"""Any valid run reads back the same in any form, and damage never escapes as another exception."""

import bz2
import csv
import gzip
import io
import json
import lzma

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fair_fusion as ff
from fair_fusion.io.labels import load_labels
from fair_fusion.io.qrels import read_qrels
from fair_fusion.io.runs import read_run
from fair_fusion.options.settings import check_settings
from tests.conftest import rankings_in
from tests.io.test_files import CLEAN, DOCS, ORDINARY

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")

tricky = st.sampled_from(
    ["007", "7", "1e5", "1.0", "NA", "nan", "null", "a#b", 'x"y', "café", "Q0"]
)
ids = tricky | st.from_regex(r"[A-Za-z0-9é][A-Za-z0-9é_.,;:/#'\"=|-]{0,8}", fullmatch=True)
scores = st.floats(allow_nan=False) | st.sampled_from([0.5, 1.5])
runs = st.dictionaries(
    ids, st.dictionaries(ids, scores, min_size=1, max_size=6), min_size=1, max_size=3
)


def ranked(run):
    return {q: sorted(docs, key=lambda d: (docs[d], d), reverse=True) for q, docs in run.items()}


def written(run, form, rng):
    rows = [(q, d, n, run[q][d]) for q, docs in ranked(run).items() for n, d in enumerate(docs, 1)]
    rng.shuffle(rows)
    if form == "json":
        return json.dumps(run, ensure_ascii=False, indent=rng.choice([None, 1]))
    if form in ",;\t":
        out = io.StringIO()
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.writer(out, delimiter=form, lineterminator="\n", quoting=quoting)
        writer.writerows([("qid", "docno", "rank", "score"), *rows])
        return out.getvalue()
    gap = rng.choice([" ", "\t", "  "])
    return "".join(form.format(*row).replace(" ", gap) + "\n" for row in rows)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("readers") / "file"


@settings(max_examples=400)
@given(
    runs,
    st.sampled_from(
        ["{} Q0 {} {} {} tag", "{} x {} {} {}", "{} 0 {} {} {} a b", "{} {} {}", "json", *",;\t"]
    ),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]),
    st.randoms(use_true_random=False),
)
def test_a_valid_run_reads_back(path, run, form, encoding, newline, pack, rng):
    path.write_bytes(pack(written(run, form, rng).replace("\n", newline).encode(encoding)))
    assert rankings_in(path) == ranked(run)


READERS = {
    "run": lambda path: read_run(path, "run", None),
    "groups": lambda path: load_labels(path, check_settings({}), [read_run(DOCS, "run", None)]),
    "qrels": read_qrels,
}
edits = st.tuples(
    st.floats(0, 1),
    st.sampled_from([0, 1, 3, 20, 9999]),
    st.binary(max_size=3) | st.sampled_from([bytes([c]) for c in b'\n\t ,;"#{[|\\']),
)


@settings(max_examples=1500)
@given(
    st.sampled_from(sorted((CLEAN | ORDINARY).items())),
    st.sampled_from([bytes] * 5 + [gzip.compress, bz2.compress, lzma.compress]),
    st.lists(edits, min_size=1, max_size=4),
)
def test_damage_gives_a_result_or_an_error_that_names_the_file(path, sample, pack, edits):
    data = bytearray(pack(sample[1].encode()))
    for where, length, new in edits:
        start = int(where * len(data))
        data[start : start + length] = new
    path.write_bytes(data)
    for read in READERS.values():
        try:
            read(path)
        except ff.FairFusionError as error:
            assert str(error).startswith(str(path))  # noqa: PT017
