"""Option values as users write them, checked one at a time. `name` is for the error message."""

import math
import numbers
import re
from collections.abc import Iterable, Sequence
from enum import Enum
from fractions import Fraction
from typing import Any

from fair_fusion.errors import InputError, unknown


def listed(value: Any) -> list[Any]:
    """A repeatable option's values, whether one or several were given."""
    if value is None:
        return []
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [value]


def plain(value: Any) -> Any:
    """An enum's value, and bytes as the text that they spell."""
    if isinstance(value, Enum):
        value = value.value
    if isinstance(value, bytes | bytearray):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return str(bytes(value))
    return value


def parse_count(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,18}", value):
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number from {least} up, not {value!r}")
    return min(int(value), 10**18)  # which is past any list, and fits numpy's integers


def parse_switch(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def parse_choice(name: str, value: Any, choices: Sequence[str]) -> str:
    if value not in choices:
        raise unknown(name, value, choices)
    return str(value)


def parse_float(name: str, value: Any) -> float:
    return float(parse_number(name, value))


def parse_number(name: str, value: Any) -> Fraction:
    """The number that the user meant: 0.28 is 28/100, and the float nearest 1/3 is 1/3."""
    text = str(value).strip()
    not_a_number = InputError(f"{name}: {text!r} is not a number such as 0.3, 30% or 1/3")
    if re.search(r"[eE][-+]?0*[1-9]\d\d", text):  # Fraction would build all of its digits
        raise not_a_number
    try:
        number = Fraction(text.removesuffix("%"))
    except (ValueError, ZeroDivisionError):
        raise not_a_number from None
    if text.endswith("%"):
        number /= 100
    if number < 0:
        raise InputError(f"{name}: {text} is negative")

    simple = number.limit_denominator(100_000)
    if isinstance(value, float) and math.isclose(simple, value, rel_tol=1e-15):
        return simple
    return number


def parse_share(name: str, value: Any) -> Fraction:
    share = parse_number(name, value)
    if share > 1:
        raise InputError(f"{name}: {value} is above 1; give a share such as 0.3, 30% or 1/3")
    return share


def parse_seconds(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number of seconds above 0, not {value!r}")
    return float(value)
