"""Options are described once, in `fuse`, and shown by `help` wherever they are taken."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

Documented = TypeVar("Documented", bound=Callable[..., Any])

_ARGUMENTS = re.compile(r"^Args:\n(?: {4}.*\n)+", re.MULTILINE)
_ARGUMENT = re.compile(r"^ {4}(\w+): .*\n(?: {8}.*\n)*", re.MULTILINE)


def with_arguments_of(source: Callable[..., Any]) -> Callable[[Documented], Documented]:
    """Complete a docstring's `Args` with what `source` says of the parameters that it lacks."""

    def complete(target: Documented) -> Documented:
        doc = inspect.cleandoc(target.__doc__ or "") + "\n"
        section = _ARGUMENTS.search(doc)
        if section is None:  # `python -OO` strips docstrings
            return target
        described = _arguments(inspect.getdoc(source) or "") | _arguments(doc)
        entries = [described.get(name, "") for name in inspect.signature(target).parameters]
        target.__doc__ = doc.replace(section[0], "Args:\n" + "".join(entries))
        return target

    return complete


def _arguments(doc: str) -> dict[str, str]:
    return {entry[1]: entry[0] for entry in _ARGUMENT.finditer(doc)}
