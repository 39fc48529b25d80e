"""Tab-separated tables whose cells hold quotes, tabs or line ends."""

import pandas as pd
import pytest

import fair_fusion as ff
from fair_fusion.io.text import blocks

RUN = {"q": ["a", "b", "c", "d"]}
GROUPS = ["news", "news", "blog", "blog"]

pytestmark = pytest.mark.filterwarnings("error::fair_fusion.FairFusionWarning")


def counts_in_top_two(path):
    groups = ff.fuse([RUN], groups=path, k=2).groups
    return dict(zip(groups["group"], groups["count"], strict=True))


@pytest.mark.parametrize("block_bytes", [37, 1 << 20])
@pytest.mark.parametrize("order", [["doc_id", "title", "group"], ["doc_id", "group", "title"]])
@pytest.mark.parametrize("title", ["two\nlines", "a\ttab", 'a "quote"\n\n# and\tmore', "b\tblog\n"])
def test_what_pandas_quotes_stays_in_its_cell(tmp_path, monkeypatch, title, order, block_bytes):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", block_bytes)
    labels = pd.DataFrame({"doc_id": RUN["q"], "title": [title, "plain"] * 2, "group": GROUPS})
    labels[order].to_csv(tmp_path / "labels.tsv", sep="\t", index=False)
    assert counts_in_top_two(tmp_path / "labels.tsv") == {"news": 1, "blog": 1}


def test_stray_quotes_join_no_rows(tmp_path):
    titles = ['"Opens', "plain", 'closes"', "plain"]
    rows = ["doc_id\ttitle\tgroup", *map("\t".join, zip(RUN["q"], titles, GROUPS, strict=True))]
    (tmp_path / "labels.tsv").write_text("\n".join(rows))
    assert counts_in_top_two(tmp_path / "labels.tsv") == {"news": 1, "blog": 1}


def test_an_error_after_such_a_cell_names_its_own_line(tmp_path):
    path = tmp_path / "labels.tsv"
    path.write_text('doc_id\tgroup\ttitle\na\tnews\t"two\nlines"\nb\tnews\tx\na\tblog\tx\n')
    with pytest.raises(ff.FairFusionError, match=r"line 5: .* at line 2"):
        counts_in_top_two(path)
