"""A command's flags, from the options' definitions. The API checks their values."""

import inspect
from collections.abc import Callable
from contextlib import nullcontext
from types import GenericAlias
from typing import Annotated, Any, get_origin

import typer
from typer.core import TyperCommand

from fair_fusion.cli.console import saying_how_inputs_are_read
from fair_fusion.errors import InputError, some
from fair_fusion.options.entry_points import options_of
from fair_fusion.options.option import OUTPUT, PANELS, Flag

Command = Callable[..., None]

_VERBOSE = Flag(OUTPUT, type=bool, help="Say more, and how each input was read.")
_RUNS = Annotated[list[str], typer.Argument(metavar="RUN", hidden=True)]
_ABOUT_RUNS = (
    "A RUN is TREC, CSV, JSON or Parquet. A flag with ... can be repeated. docs/cli.md says more."
)


class PlainUsage(TyperCommand):
    """Without Python's types, which some versions of typer add to the help."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", "RUN..."]

    def get_params(self, ctx: Any) -> list[Any]:
        parameters = super().get_params(ctx)
        for parameter in parameters:
            parameter.metavar = parameter.metavar or ""
        return parameters


def flags_of(verb: str) -> dict[str, Flag]:
    """By keyword."""
    return {name: option.flag for name, option in options_of(verb).items() if option.flag}


def with_flags(verb: str, **own: Flag) -> Callable[[Command], Command]:
    """Give a command the runs and its flags. It gets `verbose`, and those that were given."""
    flags = flags_of(verb) | own | {"verbose": _VERBOSE}
    flagged = sorted(flags.items(), key=lambda pair: PANELS.index(pair[1].panel))
    runs = inspect.Parameter("runs", inspect.Parameter.KEYWORD_ONLY, annotation=_RUNS)
    if "settings" in flags or "log" in flags:  # which stand in for the runs
        runs = runs.replace(default=None)
    signature = inspect.Signature([runs, *(_parameter(name, flag) for name, flag in flagged)])

    def decorate(function: Command) -> Command:
        def command(**values: Any) -> None:
            given = {name: value for name, value in values.items() if value not in (None, [])}
            for name, flag in flagged:
                if name in given and _takes_one_value(flag):
                    given[name] = _the_one(_names(name, flag)[0], given[name])
            verbose = given.pop("verbose", False)
            with saying_how_inputs_are_read() if verbose else nullcontext():
                function(verbose, **given)

        command.__name__ = function.__name__
        command.__doc__ = f"{function.__doc__}\n\n{_ABOUT_RUNS}"
        command.__signature__ = signature  # type: ignore[attr-defined]  # which typer reads
        return command

    return decorate


def _takes_one_value(flag: Flag) -> bool:
    return flag.type is not bool and get_origin(flag.type) is not list


def _the_one(flag: str, values: list[Any]) -> Any:
    if len(set(values)) > 1:
        raise InputError(f"{flag} takes one value, but was given {some(map(str, values))}")
    return values[0]


def _names(name: str, flag: Flag) -> tuple[str, ...]:
    return flag.names or ("--" + name.replace("_", "-"),)


def _parameter(name: str, flag: Flag) -> inspect.Parameter:
    metavar = f"{flag.metavar}..." if get_origin(flag.type) is list else flag.metavar
    parser = typer.Option(
        *_names(name, flag),
        metavar=metavar or None,
        help=flag.help,
        rich_help_panel=flag.panel,
        show_default=False,
    )
    # As a list, or the parser would keep the last of several values in silence.
    parsed: Any = GenericAlias(list, flag.type) if _takes_one_value(flag) else flag.type
    annotation: Any = Annotated[parsed | None, parser]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
