"""The checks of options that have a form of their own. `name` is for the error message."""

import math
import os
import re
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

from fair_fusion.errors import InputError, option, unknown
from fair_fusion.options.types import Depth, Shares
from fair_fusion.options.values import (
    listed,
    parse_choice,
    parse_count,
    parse_number,
    parse_share,
    plain,
)

ORDERS = ("score", "rank", "distance")
COLUMN_ROLES = (
    *("query", "doc", "score", "rank", "grade", "membership", "share", "group", "run", "traffic"),
    *("position", "request", "impressions", "text"),
)
TARGETS = ("pool", "corpus", "equal", "relevant", "merit")
MOST_CUTOFFS = 10_000
EVERY_CORE = -1  # as in joblib
EVERY_ATTRIBUTE = "*"
NO_SEPARATOR = "none"
_LARGEST_CAP = 2**30


def cutoffs(name: str, value: Any) -> tuple[int, ...]:
    distinct = {k for each in listed(value) for k in _cutoff_range(name, each)}
    if not distinct:
        raise InputError(f"{name} needs at least one cutoff")
    return tuple(sorted(distinct))


def _cutoff_range(name: str, value: Any) -> range:
    """From one cutoff, or from `1..10`."""
    ends = value.split("..", 1) if isinstance(value, str) else [value]
    first, last = (parse_count(name, end) for end in (ends[0], ends[-1]))
    if not 0 <= last - first < MOST_CUTOFFS:
        raise InputError(
            f"{name} {value}: write the lower end first, as in 1..10, and span {MOST_CUTOFFS:,} "
            "cutoffs at most"
        )
    return range(first, last + 1)


def target(name: str, value: Any) -> str:
    """One of the names, or "table" for anything that may be one."""
    if not isinstance(value, str):
        return "table"
    looks_like_a_name = value.isalpha() and not os.path.exists(value)
    if value in TARGETS or looks_like_a_name:
        return parse_choice(name, value, TARGETS)
    return "table"


def attention(name: str, value: Any) -> str:
    """In one spelling: "exposure", "count", "rbp:0.8" or "1.0,0.9,0.5"."""
    if isinstance(value, str) and value.startswith("rbp:"):
        persistence = float(parse_number(f"{name} {value}", value.removeprefix("rbp:")))
        if not 0 < persistence <= 1:
            raise InputError(f"{name} {value}: give a chance above 0 and up to 1, as in rbp:0.8")
        return f"rbp:{persistence}"
    if isinstance(value, str) and value[:1].isalpha():
        if value not in ("exposure", "count"):
            raise unknown(name, value, ["exposure", "count", "rbp:P", "a list such as 1,0.9,0.5"])
        return value
    parts = value.split(",") if isinstance(value, str) else listed(value)
    curve = [float(parse_number(name, part)) for part in parts]
    for position, (above, here) in enumerate(pairwise([math.inf, *curve]), 1):
        if not 0 < here <= above:
            problem = f"rises above {above:g}" if here else "is not above 0"
            raise InputError(f"{name}: the value {here:g} of position {position} {problem}")
    return ",".join(map(str, curve))


def depth(name: str, value: Any) -> Depth:
    if value == "all":
        return "all"
    return parse_count(f"{name}, unless it is 'all',", value)


def jobs(name: str, value: Any) -> int:
    return EVERY_CORE if value == EVERY_CORE else parse_count(name, value)


def caps(name: str, value: Any) -> int | dict[str, int]:
    """One number for every attribute, or numbers by attribute, from `seller=2` or a dict."""
    if isinstance(value, Mapping):
        pairs = [(str(plain(attribute)), cap) for attribute, cap in value.items()]
    else:
        pairs = [_named_cap(each) for each in listed(value)]
    by_attribute: dict[str, int] = {}
    for attribute, given in pairs:
        cap = min(parse_count(name, given), _LARGEST_CAP)
        if by_attribute.setdefault(attribute, cap) != cap:
            whose = "" if attribute == EVERY_ATTRIBUTE else f" for {attribute!r}"
            raise InputError(f"{name} has two values{whose}. Keep one")
    if not by_attribute:
        raise InputError(f"{name} needs a number, such as 2 or seller=2")
    if list(by_attribute) == [EVERY_ATTRIBUTE]:
        return by_attribute[EVERY_ATTRIBUTE]
    return by_attribute


def _named_cap(value: Any) -> tuple[str, Any]:
    if not isinstance(value, str):
        return EVERY_ATTRIBUTE, value
    attribute, _, cap = value.rpartition("=")
    return attribute.strip() or EVERY_ATTRIBUTE, cap.strip()


def names(name: str, value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(str(plain(each)) for each in listed(value)))


def paths(name: str, value: Any) -> tuple[str, ...]:
    return tuple(map(os.fspath, listed(value)))


def function(name: str, value: Any) -> Any:
    if not callable(value):
        raise InputError(f"{name} must be a function of an item")
    return value


def order(name: str, value: Any) -> tuple[str, ...] | dict[str, str]:
    if isinstance(value, Mapping):
        return {str(run): parse_choice("order", each, ORDERS) for run, each in value.items()}
    parts = [part.strip() for text in listed(value) for part in str(text).split(",")]
    return tuple(parse_choice("order", part, ORDERS) for part in parts)


def columns(name: str, value: Any) -> tuple[tuple[str, str], ...]:
    """From `query=shopper,doc=sku`, a list of such, or a dict from roles to names."""
    pairs = []
    if isinstance(value, Mapping):
        for role, headings in value.items():
            pairs += [(str(role), str(heading)) for heading in listed(headings)]
    else:
        for part in ",".join(map(str, listed(value))).split(",") if value else ():
            role, _, heading = part.partition("=")
            pairs.append((role.strip(), heading.strip()))
    for role, heading in pairs:
        if not heading:
            raise InputError(f"{name}: write ROLE=NAME, such as query=shopper")
        parse_choice(f"role in {name}", role, COLUMN_ROLES)
    return tuple(pairs)


def separator(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise InputError(f"{name} needs a separator, such as ';', or {NO_SEPARATOR}")
    return value


def pattern(name: str, text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except (re.error, TypeError, OverflowError) as error:
        raise InputError(f"{name} {text!r} is not valid: {error}") from None


def bounds(name: str, value: Any) -> tuple[tuple[str, Shares], ...]:
    """From `GROUP=MIN:MAX` texts, or a dict from groups to `MIN:MAX` or `(min, max)`."""
    if isinstance(value, Mapping):
        return tuple(_bound(str(plain(group)), sides) for group, sides in value.items())
    parsed = []
    for text in listed(value):
        group, _, sides = str(text).rpartition("=")
        parsed.append(_bound(group, sides))
    return tuple(parsed)


def _bound(group: str, given: Any) -> tuple[str, Shares]:
    sides = given.split(":") if isinstance(given, str) else listed(given)
    if not group.strip() or len(sides) != 2:
        shown = f"{group}={given}".removeprefix("=")
        raise InputError(f"{option('bound')} {shown}: write GROUP=MIN:MAX, such as FT=0.2:0.5")

    name = f"{option('bound')} {group}"
    low = Fraction(0)
    if sides[0] not in (None, ""):
        low = parse_share(name, sides[0])
    high = Fraction(1)
    if sides[1] not in (None, ""):
        high = parse_share(name, sides[1])
    if low > high:
        raise InputError(f"{name}: min {sides[0]} is above max {sides[1]}")
    return group.strip(), Shares(low, high)
