"""The options of every face, checked once into one frozen object."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from fair_fusion.core.features import NORMS
from fair_fusion.core.problem import RRF_CONSTANT, Scoring
from fair_fusion.errors import FairFusionError, option, warn
from fair_fusion.options.values import (
    listed,
    parse_choice,
    parse_count,
    parse_number,
    parse_seconds,
    parse_share,
    plain,
)
from fair_fusion.options.weights import Weights, parse_weights

Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Any
"""A path, a DataFrame, nested dicts, an iterable of ir-measures tuples, or a ranx object."""
Number: TypeAlias = float | Fraction | str
Bounds: TypeAlias = str | Sequence[str] | Mapping[str, str | tuple[Number | None, Number | None]]
Orders: TypeAlias = str | Sequence[str] | Mapping[str, str]
Columns: TypeAlias = str | Sequence[str] | Mapping[str, str | Sequence[str]]
WeightsGiven: TypeAlias = str | Iterable[Number] | Mapping[str, Number]
Depth: TypeAlias = int | Literal["all"]

DEFAULT_K = 10
DEFAULT_DEPTH = 1000
TARGETS = ("pool", "corpus", "equal")
ORDERS = ("score", "rank", "distance")
COLUMN_ROLES = ("query", "doc", "score", "rank", "grade")
ON_INFEASIBLE = ("relax", "error")
SOLVERS = ("cbc", "highs")


class Shares(NamedTuple):
    """The least and the most of a top k that one group should have."""

    low: Fraction
    high: Fraction


@dataclass(frozen=True)
class Settings:
    """What is asked of a ranking, and how hard to look for it.

    Attributes:
        target: None leaves free every group that `bounds` does not name.
        bounds: Group names with their shares.
        order: Empty, one for all runs, one per run, or some by the runs' names.
        columns: Roles, each with a further name for its column.
        relax: Whether to widen bounds that cannot be met, instead of raising an error.
    """

    cutoffs: tuple[int, ...]
    depth: Depth | None
    pattern: re.Pattern[str] | None
    attributes: tuple[str, ...]
    target: str | None
    slack: Fraction
    bounds: tuple[tuple[str, Shares], ...]
    max_per_group: int | None
    weights: Weights
    scoring: Scoring
    order: tuple[str, ...] | dict[str, str]
    columns: tuple[tuple[str, str], ...]
    multi_label: str | None
    relax: bool
    solver: str
    time_limit: float | None

    @property
    def k(self) -> int:
        """The largest cutoff."""
        return self.cutoffs[-1]


def check_settings(options: Mapping[str, Any]) -> Settings:
    """Check all that can be checked without the data. None means not given.

    Args:
        options: Keyword arguments by name. Those that are not settings are passed over.
    """
    given = {name: value for name, value in options.items() if value is not None}
    if "groups" in given and "group_pattern" in given:
        raise FairFusionError(f"give {option('groups')} or {option('group_pattern')}, not both")

    cutoffs = _cutoffs(given.get("k", DEFAULT_K))
    bounds = _bounds(given.get("bound", ()))
    max_per_group = None
    if "max_per_group" in given:
        max_per_group = parse_count(option("max_per_group"), given["max_per_group"])
        _check_under_cap(bounds, max_per_group, cutoffs[-1])
    target: str | None = "pool"
    if "target" in given:
        target = parse_choice("target", given["target"], TARGETS)
    elif bounds or max_per_group:
        target = None
    slack = parse_share(option("slack"), given.get("slack", 0))
    if slack and target is None:
        alone = option("bound" if bounds else "max_per_group")
        warn(
            f"{option('slack')} has no effect: it widens target shares, and {alone} alone sets "
            "no target"
        )

    time_limit = None
    if "time_limit" in given:
        time_limit = parse_seconds(option("time_limit"), given["time_limit"])
    on_infeasible = given.get("on_infeasible", "relax")
    return Settings(
        cutoffs=cutoffs,
        depth=_depth(given.get("depth"), cutoffs[-1]),
        pattern=_pattern(given.get("group_pattern")),
        attributes=tuple(
            dict.fromkeys(str(plain(name)) for name in listed(given.get("attribute")))
        ),
        target=target,
        slack=slack,
        bounds=bounds,
        max_per_group=max_per_group,
        weights=parse_weights(given.get("weights")),
        scoring=Scoring(
            norm=parse_choice(option("norm"), given.get("norm", "minmax"), NORMS),
            rrf_k=float(parse_number(option("rrf_k"), given.get("rrf_k", RRF_CONSTANT))),
        ),
        order=_order(given.get("order", ())),
        columns=_columns(given.get("columns", ())),
        multi_label=_separator(given.get("multi_label")),
        relax=parse_choice(option("on_infeasible"), on_infeasible, ON_INFEASIBLE) == "relax",
        solver=parse_choice(option("solver"), given.get("solver", "cbc"), SOLVERS),
        time_limit=time_limit,
    )


def _check_under_cap(bounds: Sequence[tuple[str, Shares]], cap: int, k: int) -> None:
    for group, shares in bounds:
        if shares.low * k >= cap + 1:
            raise FairFusionError(
                f"{option('bound')} {group} asks for at least {int(shares.low * k)} of the top "
                f"{k}, above {option('max_per_group', cap)}"
            )


def _cutoffs(value: Any) -> tuple[int, ...]:
    cutoffs = {parse_count(option("k"), k) for k in listed(value)}
    if not cutoffs:
        raise FairFusionError(f"{option('k')} needs at least one cutoff")
    return tuple(sorted(cutoffs))


def _depth(value: Any, k: int) -> Depth | None:
    if value is None:
        return None
    if value == "all":
        return "all"
    depth = parse_count(f"{option('depth')}, unless it is 'all',", value)
    if depth < k:
        raise FairFusionError(
            f"{option('depth', depth)} is below the cutoff {option('k', k)}; raise it, or lower "
            f"{option('k')}"
        )
    return depth


def _order(value: Any) -> tuple[str, ...] | dict[str, str]:
    if isinstance(value, Mapping):
        return {str(name): parse_choice("order", order, ORDERS) for name, order in value.items()}
    parts = [part.strip() for text in listed(value) for part in str(text).split(",")]
    return tuple(parse_choice("order", part, ORDERS) for part in parts)


def _columns(value: Any) -> tuple[tuple[str, str], ...]:
    """From `query=shopper,doc=sku`, a list of such, or a dict from roles to names."""
    pairs = []
    if isinstance(value, Mapping):
        for role, names in value.items():
            pairs += [(str(role), str(name)) for name in listed(names)]
    else:
        for part in ",".join(map(str, listed(value))).split(",") if value else ():
            role, _, name = part.partition("=")
            pairs.append((role.strip(), name.strip()))
    for role, name in pairs:
        if not name:
            raise FairFusionError(f"{option('columns')}: write ROLE=NAME, such as query=shopper")
        parse_choice(f"role in {option('columns')}", role, COLUMN_ROLES)
    return tuple(pairs)


def _separator(value: Any) -> str | None:
    if value is not None and (not isinstance(value, str) or not value):
        raise FairFusionError(f"{option('multi_label')} needs a separator, such as ';'")
    return value


def _pattern(text: str | None) -> re.Pattern[str] | None:
    if text is None:
        return None
    try:
        return re.compile(text)
    except re.error as error:
        raise FairFusionError(f"{option('group_pattern')} {text!r} is not valid: {error}") from None


def _bounds(value: Any) -> tuple[tuple[str, Shares], ...]:
    """From `GROUP=MIN:MAX` texts, or a dict from groups to `MIN:MAX` or `(min, max)`."""
    if isinstance(value, Mapping):
        return tuple(_bound(str(plain(group)), sides) for group, sides in value.items())
    bounds = []
    for text in listed(value):
        group, _, sides = str(text).rpartition("=")
        bounds.append(_bound(group, sides))
    return tuple(bounds)


def _bound(group: str, given: Any) -> tuple[str, Shares]:
    sides = given.split(":") if isinstance(given, str) else listed(given)
    if not group.strip() or len(sides) != 2:
        shown = f"{group}={given}".removeprefix("=")
        raise FairFusionError(f"{option('bound')} {shown}: write GROUP=MIN:MAX, such as FT=0.2:0.5")

    name = f"{option('bound')} {group}"
    low = Fraction(0)
    if sides[0] not in (None, ""):
        low = parse_share(name, sides[0])
    high = Fraction(1)
    if sides[1] not in (None, ""):
        high = parse_share(name, sides[1])
    if low > high:
        raise FairFusionError(f"{name}: min {sides[0]} is above max {sides[1]}")
    return group.strip(), Shares(low, high)
