"""What an option's definition holds, and how to read the definitions of a set of options."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args, get_type_hints

from fair_fusion.errors import option as spelt


@dataclass(frozen=True)
class Option:
    """All there is to say of one option, beside its name and its type.

    Attributes:
        help: For `help()`, and for `--help` unless there is a `flag_help`.
        check: From the option as the caller spells it, and a value, to that value checked.
        setting: The field of `Settings` that holds the checked value, if not the option's name.
        metavar: What stands for the value in `--help`. None if the command has no such flag.
        flags: The flags, if they are not the name with dashes.
        flag_type: What the command parses the value as. A list is a flag that can be repeated.
        panel: The heading that it stands under in `--help`.
    """

    help: str
    default: Any = None
    check: Callable[[str, Any], Any] | None = None
    setting: str | None = None
    metavar: str | None = None
    flag_help: str | None = None
    flags: tuple[str, ...] = ()
    flag_type: Any = str
    panel: str = ""


@cache
def definitions(options: type) -> dict[str, Option]:
    """By name, for a `TypedDict` whose types are annotated with an `Option`."""
    hints = get_type_hints(options, include_extras=True)
    return {name: get_args(hint)[1] for name, hint in hints.items()}


def checked(options: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """The value of each option that has a check, by its setting's name. None means not given."""
    values = {}
    for name, option in definitions(options).items():
        if option.check is None:
            continue
        value = option.default if given.get(name) is None else given[name]
        if value is not None:
            values[option.setting or name] = option.check(spelt(name), value)
    return values
