"""A command's flags, from the options' definitions. The API checks their values."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from types import GenericAlias
from typing import Annotated, Any, get_origin

import typer
from typer.core import TyperCommand

from fair_fusion.cli.console import saying_how_inputs_are_read
from fair_fusion.errors import InputError, some
from fair_fusion.options.definitions import PANELS, READING
from fair_fusion.options.option import Option

Command = Callable[..., None]

_VERBOSE = Option("Say how each input was read.", metavar="", flag_type=bool, panel=READING)
_RUNS = Annotated[list[str], typer.Argument(metavar="RUN", hidden=True)]
_ABOUT_RUNS = (
    "A RUN is TREC, CSV, JSON or Parquet, compressed or not, or a folder of Parquet parts; - is "
    "standard input."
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


def with_flags(options: Mapping[str, Option]) -> Callable[[Command], Command]:
    """Give a command the runs and these flags. It is called with those that the user gave."""
    options = {**options, "verbose": _VERBOSE}
    flagged = [(name, option) for name, option in options.items() if option.metavar is not None]
    flagged.sort(key=lambda pair: PANELS.index(pair[1].panel))
    runs = inspect.Parameter("runs", inspect.Parameter.KEYWORD_ONLY, annotation=_RUNS)
    if "settings" in options:  # a report names its runs
        runs = runs.replace(default=None)
    signature = inspect.Signature([runs, *(_parameter(name, option) for name, option in flagged)])

    def decorate(function: Command) -> Command:
        def command(**values: Any) -> None:
            given = {name: value for name, value in values.items() if value not in (None, [])}
            for name, option in flagged:
                if name in given and _takes_one_value(option):
                    given[name] = _the_one(_flags(name, option)[0], given[name])
            with saying_how_inputs_are_read() if given.pop("verbose", False) else nullcontext():
                function(**given)

        command.__name__ = function.__name__
        command.__doc__ = f"{function.__doc__}\n\n{_ABOUT_RUNS}"
        command.__signature__ = signature  # type: ignore[attr-defined]  # which typer reads
        return command

    return decorate


def _takes_one_value(option: Option) -> bool:
    return option.flag_type is not bool and get_origin(option.flag_type) is not list


def _the_one(flag: str, values: list[Any]) -> Any:
    if len(set(values)) > 1:
        raise InputError(f"{flag} takes one value, but was given {some(map(str, values))}")
    return values[0]


def _flags(name: str, option: Option) -> tuple[str, ...]:
    return option.flags or ("--" + name.replace("_", "-"),)


def _parameter(name: str, option: Option) -> inspect.Parameter:
    text = option.flag_help or option.help.replace('"', "")
    if get_origin(option.flag_type) is list:
        text += " Repeatable."
    flag = typer.Option(
        *_flags(name, option),
        metavar=option.metavar or None,
        help=text,
        rich_help_panel=option.panel,
        show_default=False,
    )
    # As a list, or the parser would keep the last of several values in silence.
    parsed: Any = (
        GenericAlias(list, option.flag_type) if _takes_one_value(option) else option.flag_type
    )
    annotation: Any = Annotated[parsed | None, flag]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
