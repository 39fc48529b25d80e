"""fuse, audit, compare and learn."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated, Any

import typer

import fair_fusion as ff
from fair_fusion.cli import epilogs
from fair_fusion.cli import options as o
from fair_fusion.cli.console import progress_bar, quiet_on_closed_pipe, show
from fair_fusion.engine.early_start import workers_starting
from fair_fusion.engine.workers import Resources
from fair_fusion.errors import unknown, warn

app = typer.Typer(
    epilog=epilogs.MAIN,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _given(context: typer.Context, *left_out: str) -> dict[str, Any]:
    """The options that the user gave, less those left out, as the API's keyword arguments."""
    given = {}
    for name, value in context.params.items():
        if value not in (None, (), []) and name not in left_out:
            given[name] = value
    return given


def _write_and_summarise(function: Callable[..., object], arguments: dict[str, Any]) -> None:
    """Where the output is standard output, the summary goes to standard error."""
    from fair_fusion.tables.files.output import is_stdout

    output = arguments["output"]
    aside = output != "/dev/null" and is_stdout(output)
    with quiet_on_closed_pipe():
        with progress_bar() as progress:
            result = function(**arguments, progress=progress)
        show(f"{result}\n", aside)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fair-fusion {ff.__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Fuse TREC runs into one whose top k gives every group its share."""


@app.command(epilog=epilogs.FUSE)
def fuse(
    context: typer.Context,
    runs: o.Runs,
    groups: o.Groups = None,
    group_pattern: o.GroupPattern = None,
    attribute: o.Attribute = None,
    k: o.Cutoffs = None,
    target: o.Target = None,
    slack: o.Slack = None,
    bound: o.Bound = None,
    max_per_group: o.MaxPerGroup = None,
    on_infeasible: o.OnInfeasible = None,
    method: o.Method = None,
    depth: o.Depth = None,
    weights: o.Weights = None,
    norm: o.Norm = None,
    rrf_k: o.RrfK = None,
    model: o.Model = None,
    order: o.Order = None,
    columns: o.Columns = None,
    multi_label: o.MultiLabel = None,
    qrels: o.Qrels = None,
    measures: o.Measures = None,
    output: o.Output = "-",
    tag: o.Tag = None,
    report: o.Report = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    solver: o.Solver = None,
    time_limit: o.TimeLimit = None,
) -> None:
    """Fuse runs under group bounds, at the least footrule distance from them."""
    with ExitStack() as stack:
        if method in (None, "exact") and not any([depth, model, jobs, scheduler]):
            # The usual job's workers can load while this process still does.
            stack.enter_context(workers_starting(runs, "exact", None, Resources()))
        _write_and_summarise(ff.fuse, _given(context))


@app.command(epilog=epilogs.AUDIT)
def audit(
    context: typer.Context,
    runs: o.Runs,
    groups: o.Groups = None,
    group_pattern: o.GroupPattern = None,
    attribute: o.Attribute = None,
    k: o.Cutoffs = None,
    target: o.Target = None,
    slack: o.Slack = None,
    bound: o.Bound = None,
    max_per_group: o.MaxPerGroup = None,
    inputs: o.Inputs = None,
    depth: o.Depth = None,
    weights: o.Weights = None,
    order: o.Order = None,
    columns: o.Columns = None,
    multi_label: o.MultiLabel = None,
    qrels: o.Qrels = None,
    measures: o.Measures = None,
    report: o.Report = None,
    strict: o.Strict = False,
) -> None:
    """Report the cost and fairness of runs that were made by anything."""
    if strict and groups is None and group_pattern is None:
        raise ff.FairFusionError("--strict has nothing to check: add --groups or --group-pattern")
    result = ff.audit(**_given(context, "strict"))
    if strict and result.fair and not result.summary["binding_queries"]:
        warn(
            "--strict passes only because nothing could have failed. "
            "Tighten the bounds, or add labels"
        )
    show(f"{result}\n")
    if strict and not result.fair:
        raise typer.Exit(1)


@app.command(epilog=epilogs.COMPARE)
def compare(
    context: typer.Context,
    runs: o.Runs,
    groups: o.Groups = None,
    group_pattern: o.GroupPattern = None,
    attribute: o.Attribute = None,
    k: o.Cutoffs = None,
    target: o.Target = None,
    slack: o.Slacks = None,
    bound: o.Bound = None,
    max_per_group: o.MaxPerGroup = None,
    on_infeasible: o.OnInfeasible = None,
    method: o.Methods = None,
    depth: o.Depth = None,
    weights: o.Weights = None,
    norm: o.Norm = None,
    rrf_k: o.RrfK = None,
    model: o.Model = None,
    order: o.Order = None,
    columns: o.Columns = None,
    multi_label: o.MultiLabel = None,
    qrels: o.Qrels = None,
    measures: o.Measures = None,
    style: o.Format = "table",
    report: o.ComparisonReport = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    solver: o.Solver = None,
    time_limit: o.TimeLimit = None,
) -> None:
    """Fuse with several methods, and print them side by side."""
    from fair_fusion.report.comparison_text import FORMATS

    if style not in FORMATS:
        raise unknown("format", style, FORMATS)
    with progress_bar() as progress:
        result = ff.compare(**_given(context, "style"), progress=progress)
    show(result.format(style))


@app.command(epilog=epilogs.LEARN)
def learn(
    context: typer.Context,
    runs: o.Runs,
    qrels: o.Qrels = None,
    groups: o.Groups = None,
    group_pattern: o.GroupPattern = None,
    attribute: o.Attribute = None,
    k: o.Cutoffs = None,
    target: o.Target = None,
    slack: o.Slack = None,
    bound: o.Bound = None,
    max_per_group: o.MaxPerGroup = None,
    on_infeasible: o.OnInfeasible = None,
    depth: o.Depth = None,
    rrf_k: o.RrfK = None,
    order: o.Order = None,
    columns: o.Columns = None,
    multi_label: o.MultiLabel = None,
    measures: o.Measures = None,
    output: o.ModelOutput = "-",
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    solver: o.Solver = None,
    time_limit: o.TimeLimit = None,
) -> None:
    """Learn each run's weights from --qrels, and cross-validate them against RRF."""
    _write_and_summarise(ff.learn, _given(context) | {"qrels": qrels})
