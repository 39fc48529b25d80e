"""Which options each function and class takes, and how `help` and `inspect` come to see them."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_args, get_type_hints

from fair_fusion.options import definitions as sets
from fair_fusion.options.option import definitions


class ProblemOptions(
    sets.LabelOptions,
    sets.RankingOptions,
    sets.ExposureOptions,
    sets.LimitOptions,
    sets.ReadingOptions,
):
    """What every entry point takes."""


class FusionOptions(
    ProblemOptions,
    sets.ScopeOptions,
    sets.SlackOption,
    sets.MethodOption,
    sets.WeightsOption,
    sets.ScoringOptions,
    sets.SolvingOptions,
):
    """All that decides a fused ranking."""


class SettingOptions(FusionOptions, sets.RepeatsOption):
    """All that `Settings` holds."""


class FuserOptions(FusionOptions, sets.HitOptions, sets.StateOption): ...


class AggregateOptions(FusionOptions, sets.HitOptions, sets.ResourceOptions): ...


class TransformerOptions(FusionOptions, sets.ResourceOptions): ...


class FuseOptions(
    TransformerOptions,
    sets.TrafficOption,
    sets.RepeatsOption,
    sets.ReportOptions,
    sets.OutputOption,
    sets.FuseOnlyOptions,
): ...


class AuditOptions(
    ProblemOptions,
    sets.ScopeOptions,
    sets.InputsOption,
    sets.TrafficOption,
    sets.SlackOption,
    sets.WeightsOption,
    sets.ReportOptions,
): ...


class CompareOptions(
    ProblemOptions,
    sets.SeveralOptions,
    sets.TrafficOption,
    sets.RepeatsOption,
    sets.WeightsOption,
    sets.ScoringOptions,
    sets.SolvingOptions,
    sets.ReportOptions,
    sets.ResourceOptions,
): ...


class LearnOptions(
    ProblemOptions,
    sets.ScopeOptions,
    sets.SlackOption,
    sets.SolvingOptions,
    sets.MeasuresOption,
    sets.OutputOption,
    sets.ResourceOptions,
): ...


Function = TypeVar("Function", bound=Callable[..., Any])

_ARGUMENTS = re.compile(r"^Args:\n(?: {4}.*\n)+", re.MULTILINE)
_ARGUMENT = re.compile(r"^ {4}(\w+): .*\n(?: {8}.*\n)*", re.MULTILINE)


def spelt_out(
    expand: Callable[..., dict[str, Any]] | None = None, **own_defaults: Any
) -> Callable[[Function], Function]:
    """Make `**options: Unpack[...]` at run time what it is to a type checker: single keywords.

    The signature and the docstring list each option, an unknown one is a `TypeError`, and the
    function gets them all, with their defaults filled in.

    Args:
        expand: From the arguments as they were given, to further keywords that they stand for.
        own_defaults: Those that differ from the definitions'.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *fixed, rest = signature.parameters.values()
        (options,) = get_args(rest.annotation)
        defaults = {name: option.default for name, option in definitions(options).items()}
        defaults |= own_defaults
        keywords = [
            inspect.Parameter(name, rest.KEYWORD_ONLY, default=defaults[name], annotation=hint)
            for name, hint in get_type_hints(options).items()
        ]
        signature = signature.replace(parameters=[*fixed, *keywords])

        @functools.wraps(function)
        def with_defaults(*arguments: Any, **given: Any) -> Any:
            for name in given.keys() - signature.parameters.keys():
                raise TypeError(
                    f"{function.__qualname__}() got an unexpected keyword argument {name!r}"
                )
            if expand is not None:
                given |= expand(*arguments, **given)
            return function(*arguments, **(defaults | given))

        with_defaults.__signature__ = signature  # type: ignore[attr-defined]
        with_defaults.__doc__ = documented(function.__doc__, options)
        return cast(Function, with_defaults)

    return decorate


def documented(docstring: str | None, options: type) -> str | None:
    """The docstring, with each option that its `Args` does not describe added there."""
    text = inspect.cleandoc(docstring or "") + "\n"
    section = _ARGUMENTS.search(text)
    if section is None:  # `python -OO` strips docstrings
        return docstring
    described = {entry[1] for entry in _ARGUMENT.finditer(section[0])}
    added = [
        textwrap.fill(
            f"{name}: {option.help}", 96, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
        for name, option in definitions(options).items()
        if name not in described
    ]
    return text.replace(section[0], section[0] + "".join(f"{entry}\n" for entry in added))
