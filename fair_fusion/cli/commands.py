"""fuse, audit, compare and learn."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated, Any

import typer

import fair_fusion as ff
from fair_fusion.cli import epilogs
from fair_fusion.cli.console import progress_bar, quiet_on_closed_pipe, show
from fair_fusion.cli.flags import PlainUsage, flags_of, with_flags
from fair_fusion.engine.early_start import workers_starting
from fair_fusion.engine.workers import Resources
from fair_fusion.errors import warn
from fair_fusion.methods import EXACT
from fair_fusion.options.option import FIRST_RUN, OUTPUT, Flag

app = typer.Typer(
    epilog=epilogs.MAIN,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


# The flags that have no keyword, or that mean something else to one command.
_STRICT = Flag(OUTPUT, type=bool, help="Exit 1 if the run is unfair.")
_FORMAT = Flag(OUTPUT, "NAME", names=("--format",), help="table, markdown, latex, csv or json.")
_FIGURE = flags_of("compare")["report"]._replace(
    help=".html, .json, .csv, .tsv or .tex, or a figure: .pdf, .svg or .png."
)
_METHODS = flags_of("compare")["method"]._replace(
    help="By default exact, approx, bfi, kt, rrf-fair and rrf."
)
_TRAINING_QRELS = Flag(FIRST_RUN, "FILE", help="What to learn from.")
_MODEL_FILE = flags_of("learn")["output"]._replace(help="The model. By default standard output.")


def _write_and_summarise(
    function: Callable[..., Any], arguments: dict[str, Any], summary: Callable[[Any], str]
) -> None:
    """Where the output is standard output, the summary goes to standard error."""
    from fair_fusion.io.files.output import is_stdout

    output = arguments.setdefault("output", "-")
    aside = output != "/dev/null" and is_stdout(output)
    with quiet_on_closed_pipe():
        with progress_bar() as progress:
            result = function(**arguments, progress=progress)
        show(summary(result), aside)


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
    """Fuse several rankings into one, and hold each group's share of the top to limits."""


@app.command(cls=PlainUsage, epilog=epilogs.FUSE)
@with_flags("fuse")
def fuse(verbose: bool, **given: Any) -> None:
    """Fuse runs into one, and hold each group's share of the top k to limits."""
    if given.keys().isdisjoint(["runs", "settings"]):
        raise ff.InputError("give the runs to fuse, or a report with --settings")
    is_usual = given.get("method", "exact") == "exact"
    with ExitStack() as stack:
        if is_usual and given.keys().isdisjoint(
            ["depth", "model", "jobs", "scheduler", "settings", "rerank", "input_depth"]
        ):
            # The usual job's workers can load while this process still does.
            stack.enter_context(workers_starting(given["runs"], EXACT, None, Resources()))
        _write_and_summarise(ff.fuse, given, lambda result: result.format(verbose=verbose))


@app.command(cls=PlainUsage, epilog=epilogs.AUDIT)
@with_flags("audit", strict=_STRICT, style=_FORMAT)
def audit(verbose: bool, strict: bool = False, style: str = "table", **given: Any) -> None:
    """Report the cost and fairness of runs that were made by anything, or of an impression log."""
    from fair_fusion.report.formats import check_style

    check_style(style)
    if strict and given.keys().isdisjoint(["groups", "group_pattern", "settings"]):
        raise ff.InputError("--strict has nothing to check: add --groups or --group-pattern")
    result = ff.audit(**given)
    if strict and result.fair and not result._can_fail:
        warn(
            "--strict passes only because nothing could have failed. "
            "Tighten the bounds, or add labels"
        )
    show(result.format(style, verbose))
    if strict and not result.fair:
        raise typer.Exit(1)


@app.command(cls=PlainUsage, epilog=epilogs.COMPARE)
@with_flags("compare", method=_METHODS, report=_FIGURE, style=_FORMAT)
def compare(verbose: bool, style: str = "table", **given: Any) -> None:
    """Fuse with several methods, or values of an option, and print them side by side."""
    from fair_fusion.report.formats import check_style

    check_style(style)
    with progress_bar() as progress:
        result = ff.compare(**given, progress=progress)
    show(result.format(style, verbose))


@app.command(cls=PlainUsage, epilog=epilogs.LEARN)
@with_flags("learn", qrels=_TRAINING_QRELS, output=_MODEL_FILE)
def learn(verbose: bool, **given: Any) -> None:
    """Learn each run's weights from --qrels, and cross-validate them against RRF."""
    _write_and_summarise(ff.learn, {"qrels": None, **given}, lambda model: f"{model}\n")
