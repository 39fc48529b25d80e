"""Options as users give them, and the frozen settings that they are checked into."""

import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias, TypedDict

from fair_fusion.errors import FairFusionError, counted, unknown, warn

Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Any
"""A path, a DataFrame, nested dicts, an iterable of ir-measures tuples, or a ranx object."""
Number: TypeAlias = float | Fraction | str

DEFAULT_K = 10
DEFAULT_DEPTH = 1000
TARGETS = ("pool", "corpus", "equal")
ORDERS = ("score", "rank")
ON_INFEASIBLE = ("relax", "error")

# Whole-number weights up to this total keep every price and bound exact in 64 bits.
_WEIGHT_TOTAL = 1_000_000


class ProblemOptions(TypedDict, total=False):
    """What is asked of a ranking."""

    groups: Source
    group_pattern: str | None
    attribute: str | Sequence[str] | None
    k: int | Sequence[int]
    depth: int | Literal["all"] | None
    target: Literal["pool", "corpus", "equal"] | None
    slack: Number
    bound: str | Sequence[str] | Mapping[str, str | tuple[Number | None, Number | None]] | None
    weights: str | Iterable[Number] | None
    order: Literal["score", "rank"] | None


class Options(ProblemOptions, total=False):
    """And how to find one."""

    on_infeasible: Literal["relax", "error"]
    time_limit: float | None
    jobs: int | None
    scheduler: str | None
    progress: Callable[[int, int], None] | None


class ShareBound(NamedTuple):
    group: str
    low: Fraction
    high: Fraction


@dataclass(frozen=True)
class Settings:
    cutoffs: tuple[int, ...]
    depth: int | Literal["all"] | None
    pattern: re.Pattern[str] | None
    attributes: tuple[str, ...]
    target: str | None
    """None leaves free every group that `bounds` does not name."""
    slack: Fraction
    bounds: tuple[ShareBound, ...]
    weights: tuple[Fraction, ...] | None
    order: str | None
    relax: bool
    time_limit: float | None
    jobs: int | None
    scheduler: str | None
    progress: Callable[[int, int], None] | None


def check_options(options: Mapping[str, Any], allowed: Any = Options) -> Settings:
    """Check every option that can be checked without the data."""
    if extra := options.keys() - allowed.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(extra)!r}")
    given = {name: value for name, value in options.items() if value is not None}
    cutoffs = tuple(sorted({_count("k", k) for k in listed(given.get("k", DEFAULT_K))}))
    if not cutoffs:
        raise FairFusionError("k needs at least one cutoff")
    bounds = _bounds(given.get("bound", ()))
    target = _choice("target", given.get("target", None if bounds else "pool"), TARGETS)
    slack = _share("--slack", given.get("slack", 0))
    if slack and target is None:
        warn("--slack has no effect: it widens target shares, and --bound alone sets no target")
    if "groups" in given and "group_pattern" in given:
        raise FairFusionError("give --groups or --group-pattern, not both")
    if "jobs" in given and "scheduler" in given:
        raise FairFusionError("give --jobs or --scheduler, not both")
    return Settings(
        cutoffs=cutoffs,
        depth=_depth(given.get("depth"), cutoffs[-1]),
        pattern=_pattern(given.get("group_pattern")),
        attributes=tuple(dict.fromkeys(map(str, listed(given.get("attribute", ()))))),
        target=target,
        slack=slack,
        bounds=bounds,
        weights=_weights(given["weights"]) if "weights" in given else None,
        order=_choice("order", given.get("order"), ORDERS),
        relax=_choice("--on-infeasible", given.get("on_infeasible"), ON_INFEASIBLE) != "error",
        time_limit=_seconds(given["time_limit"]) if "time_limit" in given else None,
        jobs=_jobs(given["jobs"]) if "jobs" in given else None,
        scheduler=given.get("scheduler"),
        progress=given.get("progress"),
    )


def listed(value: Any) -> list[Any]:
    """A repeatable option's values, whether one or several were given."""
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def whole_weights(weights: Sequence[Fraction] | None, runs: int) -> tuple[list[int], Fraction]:
    """The weights as whole numbers, and what one unit of those is worth."""
    if weights is None:
        return [1] * runs, Fraction(1)
    if len(weights) != runs:
        raise FairFusionError(
            f"--weights has {counted(len(weights), 'weight')} for {counted(runs, 'run')}; "
            "give one per run"
        )
    unit = Fraction(
        math.gcd(*(w.numerator for w in weights)), math.lcm(*(w.denominator for w in weights))
    )
    if sum(weights) / unit > _WEIGHT_TOTAL:
        unit = Fraction(10) ** math.ceil(math.log10(sum(weights) / _WEIGHT_TOTAL))
        warn(f"the weights were rounded to multiples of {float(unit):g}, to keep costs exact")
    return [round(weight / unit) for weight in weights], unit


def _count(name: str, value: Any) -> int:
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,18}", value):
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise FairFusionError(f"{name} must be a whole number from 1 up, not {value!r}")
    return int(value)


def _choice(name: str, value: str | None, choices: tuple[str, ...]) -> str | None:
    if value is not None and value not in choices:
        raise unknown(name, value, choices)
    return value


def _depth(value: Any, k: int) -> int | Literal["all"] | None:
    if value is None:
        return None
    if value == "all":
        return "all"
    depth = _count("--depth, unless it is 'all',", value)
    if depth < k:
        raise FairFusionError(f"--depth {depth} is below the cutoff -k {k}; raise it, or lower -k")
    return depth


def _pattern(text: str | None) -> re.Pattern[str] | None:
    try:
        return None if text is None else re.compile(text)
    except re.error as error:
        raise FairFusionError(f"--group-pattern {text!r} is not valid: {error}") from None


def _number(name: str, value: Any) -> Fraction:
    """The number that the user meant: 0.28 is 28/100, and the float nearest 1/3 is 1/3."""
    text = str(value).strip()
    try:
        if re.search(r"[eE][-+]?0*[1-9]\d\d", text):  # Fraction would build all of its digits
            raise ValueError
        number = Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text)
    except (ValueError, ZeroDivisionError):
        raise FairFusionError(f"{name}: {text!r} is not a number such as 0.3, 30% or 1/3") from None
    if number < 0:
        raise FairFusionError(f"{name}: {text} is negative")
    simple = number.limit_denominator(100_000)
    return (
        simple
        if isinstance(value, float) and math.isclose(simple, value, rel_tol=1e-15)
        else number
    )


def _share(name: str, value: Any) -> Fraction:
    share = _number(name, value)
    if share > 1:
        raise FairFusionError(f"{name}: {value} is above 1; give a share such as 0.3, 30% or 1/3")
    return share


def _bounds(value: Any) -> tuple[ShareBound, ...]:
    if isinstance(value, Mapping):
        pairs = [(str(group), sides) for group, sides in value.items()]
    else:
        pairs = [str(text).rpartition("=")[::2] for text in listed(value)]
    bounds = []
    for group, given in pairs:
        sides = given.split(":") if isinstance(given, str) else listed(given)
        if not group.strip() or len(sides) != 2:
            shown = f"{group}={given}" if group else given
            raise FairFusionError(f"--bound {shown}: write GROUP=MIN:MAX, such as FT=0.2:0.5")
        low, high = (
            Fraction(open_side) if side is None or side == "" else _share(f"--bound {group}", side)
            for open_side, side in enumerate(sides)
        )
        if low > high:
            raise FairFusionError(f"--bound {group}: min {sides[0]} is above max {sides[1]}")
        bounds.append(ShareBound(group.strip(), low, high))
    return tuple(bounds)


def _weights(value: Any) -> tuple[Fraction, ...]:
    if isinstance(value, Mapping):
        raise FairFusionError("weights must be a list, in the order of the runs")
    parts = value.split(",") if isinstance(value, str) else listed(value)
    weights = tuple(_number("--weights", part) for part in parts)
    if not any(weights):
        raise FairFusionError("--weights: at least one weight must be above 0")
    return weights


def _seconds(value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise FairFusionError(f"--time-limit must be a number of seconds above 0, not {value!r}")
    return float(value)


def _jobs(value: Any) -> int:
    """As in joblib, -1 means every core."""
    return -1 if value == -1 else _count("--jobs", value)
