"""The command's contract: streams, exit statuses, reports and safe writing."""

import csv
import gzip
import os
import resource
import subprocess
import sys
from pathlib import Path

import ir_measures
import pytest

from fair_fusion.cli.flags import flags_of
from fair_fusion.methods import METHODS
from runs.make_example import example
from tests.commands import assert_error, shown_on_a_terminal
from tests.conftest import COMMAND, GROUPS, QRELS, ROOT, RUNS, load

FUSE = ["fuse", *RUNS, "--groups", GROUPS]


def test_the_example_is_what_its_script_writes():
    for path, text in example().items():
        assert (ROOT / path).read_text() == text


def test_the_run_the_summary_and_the_reports_agree(cli):
    reports = [part for suffix in ("json", "csv", "tsv") for part in ("--report", f"r.{suffix}")]
    done = cli(*FUSE, "--qrels", QRELS, "-o", "out.run", "--tag", "mine", *reports)
    assert (done.status, done.err) == (0, "")
    lines = [line.split(" ") for line in Path("out.run").read_text().splitlines()]
    expected = [
        [str(q), "Q0", str(n), str(51 - n), "mine"] for q in range(1, 21) for n in range(1, 51)
    ]
    assert [line[:2] + line[3:] for line in lines] == expected

    report = load("r.json")
    measures = map(ir_measures.parse_measure, ["nDCG@10", "P@10", "AP", "RR"])
    theirs = ir_measures.calc_aggregate(
        measures, ir_measures.read_trec_qrels(str(QRELS)), ir_measures.read_trec_run("out.run")
    )
    assert report["summary"]["measures"] == pytest.approx({str(m): v for m, v in theirs.items()})
    assert report["settings"]["runs"] == [path.name for path in RUNS]
    total = sum(query["footrule"] for query in report["queries"])
    row = next(line for line in done.out.splitlines() if line.startswith("fused"))
    assert row.split()[-2:] == [f"{total:,}", "20/20"]
    assert "Proven optimal: 20 of 20" in done.out
    for name, delimiter in (("r.csv", ","), ("r.tsv", "\t")):
        rows = csv.DictReader(Path(name).read_text().splitlines(), delimiter=delimiter)
        assert [(int(row["footrule"]), float(row["AP"])) for row in rows] == [
            (query["footrule"], query["measures"]["AP"]) for query in report["queries"]
        ]


def test_fairness_cost_is_the_gap_to_the_plain_optimum(cli):
    cli(*FUSE, "--report", "fair.json")
    assert "no bounds applied" in cli("fuse", *RUNS, "--report", "plain.json").err
    fair, plain = (load(f"{name}.json")["summary"] for name in ("fair", "plain"))
    assert fair["fairness_cost"] == fair["footrule"] - plain["footrule"] > 0


def test_a_stop_says_that_it_is_unproven(cli):
    done = cli(*FUSE, "--time-limit", 1e-9, "--report", "r.json")
    assert "Unproven" in done.err
    summary = load("r.json")["summary"]
    assert summary["optimal_queries"] < summary["fair_queries"] == 20


def test_topk_scores_the_inputs_at_its_own_depth(cli):
    # The table of groups may differ, as the two may choose other rankings of the same cost.
    printed = (cli(*FUSE, *extra).err for extra in (["--method", "topk"], ["--depth", 10]))
    topk, exact = (text.partition("Overall, ")[0] for text in printed)
    assert "20/20" in topk
    assert topk.replace("topk", "exact").replace("─", "").split() == exact.replace("─", "").split()


def test_a_cost_from_a_shorter_list_is_marked(cli):
    rows = cli(*FUSE, "--depth", "all", "-o", "out").out.splitlines()
    assert ["*" in row for row in rows if "/20" in row] == [True, True, True, False]


@pytest.mark.parametrize(
    "extra", [[], ["-o", "/dev/stdout"], ["--method", "ilp"], ["--method", "topk", "--jobs", "2"]]
)
def test_standard_output_is_exactly_the_run(cli, extra):
    # CBC prints during these solves, whatever its verbosity.
    # And with this variable it prints as it loads, into Python's buffer.
    environment = os.environ | {"CBCBOX_BUILD": "generic", "PYTHONUNBUFFERED": ""}
    command = [*COMMAND, *FUSE, "--depth", "10", *extra]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    cli(*FUSE, "--depth", 10, *([] if "-o" in extra else extra), "-o", "out")
    assert done.stdout == Path("out").read_text()
    assert done.stderr.startswith("run ")


@pytest.mark.parametrize("args", [["--help"], ["fuse", "--help"]])
def test_help_imports_no_heavy_library(args):
    command = [sys.executable, "-X", "importtime", "-m", "fair_fusion", *args]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pandas", "scipy", "mip"}


def test_help_has_an_example_every_method_and_a_groups_file(cli):
    shown = " ".join(cli("fuse", "--help").out.split())
    assert "fair-fusion fuse a.run b.run --groups" in shown
    assert "doc_id group d1 news" in shown
    usual, _, others = shown.partition(" Methods: ")[2].partition(" has the others: ")
    assert usual.startswith("exact the fair ranking")
    assert set(METHODS) <= {*usual.split(), *others.replace(",", " ").split()}


@pytest.mark.parametrize("verb", ["fuse", "audit", "compare", "learn"])
def test_help_gives_each_option_one_line(verb):
    environment = os.environ | {"COLUMNS": "100", "TERMINAL_WIDTH": "100", "TERM": "dumb"}
    done = subprocess.run(
        [*COMMAND, verb, "--help"], capture_output=True, env=environment, check=True
    )
    lines = done.stdout.decode().splitlines()
    assert len(lines) <= 100
    in_panels = [line.split()[1] for line in lines if line.startswith("│")]
    assert all(word.startswith("-") for word in in_panels)
    flags = {flag for word in in_panels for flag in word.lstrip("-").split(",--")}
    assert {name.replace("_", "-") for name in flags_of(verb)} <= flags


def test_the_progress_bar_shows_on_a_terminal(tmp_path):
    shown = shown_on_a_terminal([*COMMAND, *FUSE, "-o", tmp_path / "out"])
    assert shown.index(b"Reading bm25.run") < shown.index(b"Fusing 20 queries")


def test_on_infeasible_error_exits_1_and_writes_nothing(cli):
    done = cli(*FUSE, "--bound", "journal=90%:", "--on-infeasible", "error", "-o", "out")
    assert (done.status, Path("out").exists()) == (1, False)
    assert "journal 9..10 in the top 10" in done.err


def test_audit_strict_tells_fair_from_unfair(cli):
    inputs = [part for path in RUNS for part in ("--inputs", path)]
    for method, status in (("exact", 0), ("rrf", 1)):
        cli(*FUSE, "--method", method, "-o", "out", "--report", "fused.json")
        audit = ["audit", "out", *inputs, "--groups", GROUPS, "--report", "audit.json"]
        assert (cli(*audit).status, cli(*audit, "--strict").status) == (0, status)
        for ours, theirs in zip(
            *(load(f"{n}.json")["queries"] for n in ("audit", "fused")), strict=True
        ):
            assert all(ours[name] == theirs[name] for name in ("footrule", "fair", "groups"))
    assert cli("audit", "out", "--strict").status == 2


def test_inputs_may_be_a_folder_or_a_pattern_and_the_traps_warn(cli):
    cli(*FUSE, "-o", "out")
    audit = ["audit", "out", "--groups", GROUPS, "--strict"]
    assert cli(*audit, "--inputs", ROOT / "runs/*.run")[::2] == (0, "")
    folder = cli(*audit, "--inputs", ROOT / "runs")
    assert (folder.status, "passed over make_example.py" in folder.err) == (0, True)
    assert "quote it: --inputs '" in cli(*audit, "--inputs", *RUNS).err
    assert "Give that pool's runs with --inputs" in cli(*audit).err
    assert "--inputs" not in cli(*audit, "--target", "equal").err
    assert "no files there" in cli(*audit, "--inputs", "*.none").err


def test_strict_warns_when_nothing_could_have_failed(cli):
    done = cli("audit", *RUNS, "--groups", GROUPS, "--slack", 1, "--strict")
    assert (done.status, "nothing could have failed" in done.err) == (0, True)


@pytest.mark.parametrize(
    ("options", "warns"),
    [
        ("--weights 1,3,1", True),
        ("--weights 1,2,1", False),
        ("--weights 1,3,1 --method rrf", False),
    ],
)
def test_a_run_with_over_half_the_weight_warns(cli, options, warns):
    assert ("dense.run has over half of the weight" in cli(*FUSE, *options.split()).err) == warns


def test_gzip_output_is_the_same_bytes_under_any_name(cli):
    plain = cli(*FUSE).out
    for name in ("a.gz", "b.gz"):
        cli(*FUSE, "-o", name)
    assert Path("a.gz").read_bytes() == Path("b.gz").read_bytes()
    assert gzip.decompress(Path("a.gz").read_bytes()).decode() == plain


def test_writing_follows_a_link_and_keeps_the_mode(cli):
    Path("real").write_text("older")
    Path("real").chmod(0o640)
    Path("link").symlink_to("real")
    cli(*FUSE, "-o", "link")
    assert Path("link").is_symlink()
    assert Path("real").read_text().startswith("1 Q0 ")
    assert Path("real").stat().st_mode & 0o777 == 0o640


def test_a_named_pipe_is_an_output(cli):
    os.mkfifo("pipe")
    with subprocess.Popen(["cat", "pipe"], stdout=subprocess.PIPE, text=True) as reader:
        cli(*FUSE, "-o", "pipe")
        assert reader.stdout.read() == cli(*FUSE).out


def test_a_failed_write_leaves_every_older_file(tmp_path):
    for name in ("out", "r.html"):
        (tmp_path / name).write_text("older")
    done = subprocess.run(
        [*COMMAND, *FUSE, "--depth", "10", "-o", "out", "--report", "r.html"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        # The run fits, and the report does not.
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert (done.returncode, done.stderr) == (2, "error: cannot write r.html: File too large\n")
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {
        "out": "older",
        "r.html": "older",
    }


def test_a_closed_pipe_ends_quietly_and_still_reports(tmp_path):
    ours, theirs = os.pipe()
    os.close(ours)
    command = [*COMMAND, *FUSE, "--report", tmp_path / "r.json"]
    done = subprocess.run(command, stdout=theirs, stderr=subprocess.PIPE)
    os.close(theirs)
    assert (done.returncode, done.stderr) == (0, b"")
    assert load(tmp_path / "r.json")["summary"]["queries"] == 20


def test_text_stays_text_in_the_terminal_and_in_spreadsheets(cli):
    name = "[bold]a\x1b[2J:smile:"
    Path(name).write_text("=1+1 Q0 a 1 2 t\n@x Q0 b 1 1 t\n")
    done = cli("fuse", name, "-o", "out", "--report", "r.csv")
    assert "[bold]a\\x1b[2J:smile:" in done.out
    assert [row[0] for row in csv.reader(Path("r.csv").read_text().splitlines())][1:] == [
        "'=1+1",
        "'@x",
    ]
    assert Path("out").read_text().startswith("=1+1 Q0 a ")


@pytest.mark.parametrize(
    "words", ["--depth 10 --depth 20", "-o a -o b", "--scope both --scope query"]
)
def test_an_option_that_takes_one_value_refuses_two(cli, words):
    assert_error(cli("fuse", *RUNS, "--groups", GROUPS, *words.split()), "takes one value")


@pytest.mark.parametrize("style", ["csv", "json", "table", "markdown", "latex"])
def test_no_format_sends_a_labels_escape_codes_to_the_terminal(command, style):
    run = "1 Q0 a 1 2 t\n1 Q0 b 2 1 t\n2 Q0 a 1 2 t\n2 Q0 b 2 1 t\n"
    done = command(f"audit r --groups g -k 1 --format {style}", r=run, g="a\tx\nb\t\x1b[2J\x9by\n")
    assert done.status == 0
    assert not {"\x1b", "\x9b"} & set(done.out)
