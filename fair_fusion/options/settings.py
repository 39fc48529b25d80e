"""The options of every entry point, checked once into one frozen object."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from fair_fusion.errors import InputError, counted, option, warn
from fair_fusion.options.entry_points import SettingOptions
from fair_fusion.options.option import checked
from fair_fusion.options.types import Depth, Shares
from fair_fusion.options.weights import Weights

DEFAULT_DEPTH = 1000
MOST_RANKINGS = 20_000_000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The checked value of each option that has a check. `definitions.py` describes them.

    A field's default is what it holds where the option has none and was not given.

    Attributes:
        target: None leaves free every group that `bounds` does not name.
        target_source: Under the target "table", that table: as it was given, and later as it was
            read. Under "relevant", the relevant documents' kinds, once they are known.
        bounds: Group names with their shares.
        max_per_group: One for every attribute, or some by the attributes' names.
        order: Empty, one for all runs, one per run, or some by the runs' names.
        columns: Roles, each with a further name for its column.
    """

    cutoffs: tuple[int, ...]
    depth: Depth | None = None
    input_depth: int | None = None
    pattern: re.Pattern[str] | None = None
    attributes: tuple[str, ...] = ()
    target: str | None = None
    target_source: Any = field(default=None, compare=False)
    unlabelled: str
    intersect: bool
    scope: str
    tolerance: Fraction
    attention: str
    repeats: int
    slack: Fraction
    bounds: tuple[tuple[str, Shares], ...] = ()
    max_per_group: int | dict[str, int] | None = None
    on_infeasible: str
    weights: Weights = field(default_factory=Weights)
    norm: str
    balance: Fraction
    rrf_k: float
    order: tuple[str, ...] | dict[str, str] = ()
    columns: tuple[tuple[str, str], ...] = ()
    multi_label: str | None = None
    solver: str
    time_limit: float | None = None

    @property
    def k(self) -> int:
        """The largest cutoff."""
        return self.cutoffs[-1]

    @property
    def holds_per_query(self) -> bool:
        """Whether the target and the bounds limit each query's counts. A cap always does."""
        return self.scope in ("query", "both")

    @property
    def has_limits_per_query(self) -> bool:
        return self.holds_per_query or self.max_per_group is not None

    @property
    def holds_exposure(self) -> bool:
        """Overall, or in each query."""
        return self.scope != "query"

    @property
    def holds_overall(self) -> bool:
        return self.scope in ("overall", "both")

    @property
    def holds_query_exposure(self) -> bool:
        return self.scope == "query-exposure"

    @property
    def checks_each_query(self) -> bool:
        return self.has_limits_per_query or self.holds_query_exposure


def check_settings(options: Mapping[str, Any]) -> Settings:
    """Check each option, and then how they go together.

    Args:
        options: Keyword arguments by name. Those that are not settings are passed over.
    """
    settings = Settings(**checked(SettingOptions, options))
    if settings.target == "table":
        settings = replace(settings, target_source=options["target"])
    if settings.pattern and options.get("groups") is not None:
        raise InputError(f"give {option('groups')} or {option('group_pattern')}, not both")
    _check_depth(settings)
    _check_under_cap(settings)
    _check_exposure(settings)
    check_rankings(settings, queries=1)
    if settings.slack and not settings.holds_per_query:
        raise InputError(
            f"{option('slack')} widens the limits on counts, and {option('scope', settings.scope)} "
            f"has none. Use {option('tolerance')}"
        )

    if settings.target is None and not settings.bounds and not settings.max_per_group:
        settings = replace(settings, target="pool")
    if settings.slack and settings.target is None:
        alone = option("bound" if settings.bounds else "max_per_group")
        warn(
            f"{option('slack')} has no effect: it widens target shares, and {alone} alone sets "
            "no target"
        )
    return settings


def _check_depth(settings: Settings) -> None:
    if isinstance(settings.depth, int) and settings.depth < settings.k:
        raise InputError(
            f"{option('depth', settings.depth)} is below the cutoff {option('k', settings.k)}; "
            f"raise it, or lower {option('k')}"
        )


def _check_exposure(settings: Settings) -> None:
    is_list = not settings.attention[:1].isalpha()
    values = len(settings.attention.split(",")) if settings.attention else 0
    if is_list and values != settings.k:
        raise InputError(
            f"{option('attention')} has {counted(values, 'value')} for {option('k', settings.k)}; "
            "give one for each position"
        )
    if settings.repeats > 1 and not settings.holds_exposure:
        raise InputError(
            f"{option('repeats')} needs {option('scope', 'overall')}, 'both' or 'query-exposure'"
        )


def check_rankings(settings: Settings, queries: int) -> None:
    if settings.repeats > 1 and queries * settings.repeats > MOST_RANKINGS:
        raise InputError(
            f"{option('repeats', settings.repeats)} asks for {queries * settings.repeats:,} "
            f"rankings, past the limit of {MOST_RANKINGS:,} in a job. Lower it"
        )


def _check_under_cap(settings: Settings) -> None:
    cap = settings.max_per_group
    for group, shares in settings.bounds:
        least = int(shares.low * settings.k)
        if isinstance(cap, int) and least > cap and settings.holds_per_query:
            raise InputError(
                f"{option('bound')} {group} asks for at least {least} of the top {settings.k}, "
                f"above {option('max_per_group', cap)}"
            )
