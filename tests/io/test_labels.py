"""A label's structure is not its text, and the column of ids need not have a known name."""

import numpy as np
import pandas as pd
import pytest

import fair_fusion as ff
from fair_fusion.io.label_cells import names_in_cells
from fair_fusion.measures import Fair
from tests.commands import assert_error, ranked, warnings_of
from tests.conftest import as_run

RUN = "".join(f"1 Q0 {doc} {rank} {9 - rank} t\n" for rank, doc in enumerate("abcd", 1))
FUSE = "fuse r --groups g -k 2 --bound Drama=:50%"
FAIR = {"1": "a c b d"}


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("['Drama', \"Children's\"]", ("Drama", "Children's")),
        ("['Science Fiction' 'War'\n 'Noir']", ("Science Fiction", "War", "Noir")),
        ('["Caf\\u00e9", "a, b", null]', ("Café", "a, b")),
        ('{Drama,"Film, Noir",NULL}', ("Drama", "Film, Noir")),
        ("[Drama, Science Fiction]", ("Drama", "Science Fiction")),
        ("[np.str_('Drama'), np.float64(nan), <NA>, None]", ("Drama",)),
        ("array(['Drama', 'War'], dtype='<U5')", ("Drama", "War")),
        ("('Drama',)", ("Drama",)),
        ("{'Drama', 'War'}", ("Drama", "War")),
        ('c("Drama", "War")', ("Drama", "War")),
        ("[ 3 12]", ("3", "12")),
        ("['NA', nan]", ("NA",)),
        ("{Drama}", ("Drama",)),
        *[(empty, ()) for empty in ("[]", "{}", "()", "set()", "[nan]")],
        *[(text, (text,)) for text in ("(no genres listed)", "[0, 10)", "Drama (US)")],
    ],
)
def test_the_names_in_a_cell(cell, names):
    assert names_in_cells("g", "genre", [cell], None) == {cell: names}


def test_among_plain_labels_one_in_brackets_is_plain_too():
    assert names_in_cells("g", "a", ["[unknown]", "x"], None)["[unknown]"] == ("[unknown]",)


@pytest.mark.parametrize(
    ("options", "groups"),
    [
        ("", "doc_id,genre\na,\"['Drama', 'War']\"\nb,['Drama']\nc,['Comedy']\nd,['War']\n"),
        ("", "a\t['Drama' 'War']\nb\t['Drama']\nc\t['Comedy']\nd\t['War']\n"),
        ("", "item_id:token\tclass:token_seq\na\tDrama War\nb\tDrama\nc\tComedy\nd\tWar\n"),
        ("", "doc_id,genre,timestamp\na,War|Drama,1\nb,Drama,2\nc,Comedy,3\nd,War,4\n"),
        ("", ",genre\na,War|Drama\nb,Drama\nc,Comedy\nd,War\n"),
        ("", "a::Drama|Cold War\nb::Drama\nc::Comedy\nd::Cold War\n"),
        ("--multi-label ;", "doc_id,genre\na,War; Drama\nb,War\nc,Comedy\nb,Drama\nd,War\n"),
        ("--multi-label ,", "a\tWar,Drama\nb\tDrama\nc\tComedy\nd\tWar\n"),
        ("--attribute kind", "title,kind,asin\nUp,Drama,a\nIce,Drama,b\nFog,Comedy,c\nAsh,War,d\n"),
        ("--attribute kind", "id,kind,asin\n11,Drama,a\n12,Drama,b\n13,Comedy,c\n14,War,d\n"),
        ("--attribute user", "doc_id,user,x\na,Drama,1\nb,Drama,1\nc,Comedy,1\nd,War,1\n"),
        ("", "user,item,genre\n1,a,Drama\n1,b,Drama\n1,c,War\n1,d,War\n2,a,War\n"),
        (
            "",
            "".join(
                f'{{"page_id": "{doc}", "genres": {genres}, "more": {{"a": 1}}}}\n'
                for doc, genres in zip(
                    "abcd", ['["War", "Drama"]', '["Drama"]'] + ['["War"]'] * 2, strict=True
                )
            ),
        ),
    ],
)
def test_these_labels_need_no_warning(command, options, groups):
    done = command(f"{FUSE} {options}", r=RUN, g=groups)
    assert (ranked(done), warnings_of(done)) == (FAIR, [])


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ("kind,asin\nDrama,a\nDrama,b\nComedy,c\nWar,d\n", "ids under 'asin'"),
        ("a::Up (2009)::Drama|War\nb::Ice::Drama\nc::Fog, The::War\nd::Ash::War\n", "column 3"),
    ],
)
def test_a_guessed_column_is_named(command, groups, words):
    done = command(FUSE, r=RUN, g=groups)
    assert ranked(done) == FAIR
    assert words in done.err


@pytest.mark.parametrize("mark", [", ", ";", "/", " ", " & ", "+"])
def test_a_label_that_splits_into_others_warns(command, mark):
    groups = f"doc_id\tgenre\na\tDrama{mark}War\nb\tDrama\nc\tComedy\nd\tWar\n"
    assert "--multi-label" in command(FUSE, r=RUN, g=groups).err


def test_labels_with_spaces_and_dashes_do_not(command):
    groups = "a\tDrama\nb\tDrama|Science Fiction\nc\tPulp Fiction\nd\tFilm-Noir\n"
    assert warnings_of(command(FUSE, r=RUN, g=groups)) == []


@pytest.mark.parametrize(
    "labels",
    [[0.91, 0.333, 0, 1], [[1, 0], [0, 1]] * 2, ["[0.5 0.5]", "[0.1 0.9]"] * 2, ["{'f': 0.3}"] * 4],
)
def test_soft_membership_warns(labels):
    with pytest.warns(ff.FairFusionWarning) as caught:
        ff.fuse([as_run(q="abcd")], groups=dict(zip("abcd", labels, strict=True)), k=2)
    assert "group and membership" in str(caught[0].message)


@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
def test_missing_values_in_a_list_are_no_labels():
    labels = {"a": ["x", np.nan], "b": np.array(["x", "y"]), "c": [pd.NA, None], "d": []}
    groups = ff.fuse([as_run(q="abcd")], groups=labels, k=4).groups
    assert groups[["group", "count"]].values.tolist() == [["x", 2], ["y", 1], ["unlabelled", 2]]


def test_two_columns_that_both_hold_the_ids_are_ambiguous(command):
    groups = "asin,similar,kind\na,b,Drama\nb,a,Drama\nc,d,War\nd,c,War\n"
    assert_error(command(FUSE, r=RUN, g=groups), "'asin', 'similar'", "--columns doc=NAME")
    assert ranked(command(f"{FUSE} --columns doc=asin --attribute kind")) == FAIR


@pytest.mark.parametrize(
    ("groups", "options"),
    [
        ("kind,asin\nx,a\nx,b\ny,c\n", {}),
        ("kind,asin\nx;z,a\nx;z,b\ny,c\n", {"multi_label": ";", "columns": "doc=asin"}),
    ],
)
@pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
def test_a_measure_reads_labels_as_fuse_does_even_once_the_file_is_gone(tmp_path, groups, options):
    path = tmp_path / "groups"
    path.write_text(groups)
    fair = Fair(groups=path, bound="x=:1/2", **options) @ 2
    path.unlink()
    values = [fair.calc_aggregate({"q": {"a": 1}}, as_run(q=docs)) for docs in ("abc", "acb")]
    assert values == [0, 1]
