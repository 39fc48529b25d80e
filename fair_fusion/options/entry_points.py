"""Which options each function and class takes, and how `help` and `inspect` come to see them."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Sequence
from types import GenericAlias
from typing import Any, TypeVar, cast

from fair_fusion.options.option import Option, definitions
from fair_fusion.options.options import Options

Function = TypeVar("Function", bound=Callable[..., Any])

_ARGUMENTS = re.compile(r"^Args:\n(?: {4}.*\n)+", re.MULTILINE)
_ARGUMENT = re.compile(r"^ {4}(\w+): .*\n(?: {8}.*\n)*", re.MULTILINE)


def options_of(verb: str) -> dict[str, Option]:
    """By keyword."""
    return {
        keyword: _several(option) if verb == "compare" and option.is_swept else option
        for keyword, option in definitions(Options).items()
        if verb in option.verbs
    }


def _several(option: Option) -> Option:
    assert option.flag is not None
    return option._replace(
        accepts=option.accepts | GenericAlias(Sequence, option.accepts),
        help=f"{option.help} Several give a row each.",
        flag=option.flag._replace(type=list[str]),
    )


def spelt_out(
    verb: str, expand: Callable[..., dict[str, Any]] | None = None, **own_defaults: Any
) -> Callable[[Function], Function]:
    """Make `**keywords` single ones: in the signature and the docstring, and for a `TypeError`.

    The function gets them all, with their defaults filled in.

    Args:
        expand: From the arguments as they were given, to further keywords that they stand for.
        own_defaults: Those that differ from the fields'.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *fixed, rest = signature.parameters.values()
        keywords = [
            inspect.Parameter(
                name,
                rest.KEYWORD_ONLY,
                default=own_defaults.get(name, option.default),
                annotation=option.accepts | None if option.default is None else option.accepts,
            )
            for name, option in options_of(verb).items()
        ]
        defaults = {keyword.name: keyword.default for keyword in keywords}
        signature = signature.replace(parameters=[*fixed, *keywords])

        @functools.wraps(function)
        def with_keywords(*arguments: Any, **given: Any) -> Any:
            for name in given.keys() - signature.parameters.keys():
                raise TypeError(
                    f"{function.__qualname__}() got an unexpected keyword argument {name!r}"
                )
            if expand is not None:
                given |= expand(*arguments, **given)
            given |= {name: its for name, its in own_defaults.items() if given.get(name) is None}
            return function(*arguments, **(defaults | given))

        with_keywords.__signature__ = signature  # type: ignore[attr-defined]
        with_keywords.__doc__ = documented(function.__doc__, verb)
        return cast(Function, with_keywords)

    return decorate


def documented(docstring: str | None, verb: str) -> str | None:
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
        for name, option in options_of(verb).items()
        if name not in described
    ]
    return text.replace(section[0], section[0] + "".join(f"{entry}\n" for entry in added))
