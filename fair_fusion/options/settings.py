"""The options that decide a ranking. They travel to the workers, and a report lists them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal, TypeVar

from fair_fusion.errors import InputError, counted, option, warn
from fair_fusion.options import parsing, types, values
from fair_fusion.options.option import (
    EVERY_VERB,
    FAIRNESS,
    FIRST_RUN,
    FUSING,
    FUSION,
    READING,
    RESOURCES,
    SOLVING,
    Flag,
    checked,
    define,
)
from fair_fusion.options.types import Depth, Number, Shares
from fair_fusion.options.weights import Weights, parse_weights

DEFAULT_DEPTH = 1000
MOST_RANKINGS = 20_000_000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A field is an option's checked value. Its keyword, flag and help follow from the field."""

    pattern: re.Pattern[str] | None = define(
        Flag(FAIRNESS, "REGEX"), parsing.pattern, keyword="group_pattern", accepts=str
    )
    """A regex that takes the label from the id.

    The label is its first capture group, or else its whole match."""

    attributes: tuple[str, ...] = define(
        Flag(FAIRNESS, "NAME", list[str]),
        parsing.names,
        keyword="attribute",
        accepts=str | Sequence[str],
        unset=(),
    )
    """The label column. Give several to bound them all."""

    # None leaves free every group that `bounds` does not name.
    target: str | None = define(
        Flag(FAIRNESS, "NAME|FILE"), parsing.target, accepts=types.Target, is_swept=True
    )
    """Shares: pool, corpus, equal, relevant, merit, a file.

    It gives each group's share: of the query's "pool" (the default), of the "corpus" of all labels,
    "equal", of the "relevant" documents, or of the pool's RRF scores under "merit". A table is a
    path, a DataFrame or `{group: share}`."""

    # Under the target "table", that table: as it was given, and later as it was read. Under
    # "relevant", the relevant documents' kinds, once they are known.
    target_source: Any = field(default=None, compare=False)

    unlabelled: Literal["free", "group", "spread"] = define(Flag(FAIRNESS, "NAME"), default="free")
    """Documents without a label: free, group or spread.

    They are "free" of bounds (the default), a "group" of their own, or "spread" evenly over all the
    groups."""

    intersect: bool = define(Flag(FAIRNESS, type=bool), values.parse_switch, default=False)
    """Bound the combinations of several attributes."""

    multi_label: str | None = define(Flag(READING, "SEP"), parsing.separator)
    """What separates several groups in one label.

    A document may then have several rows too. With "none", nothing splits a label, not even a |."""

    cutoffs: tuple[int, ...] = define(
        Flag(FIRST_RUN, "N", list[str], ("-k",)),
        parsing.cutoffs,
        default=10,
        keyword="k",
        accepts=int | str | Sequence[int],
    )
    """The bounds hold in the top k, 10 by default. 1..10 is a range.

    Give several to bound each."""

    depth: Depth | None = define(Flag(FUSION, "N|all"), parsing.depth)
    """Documents per query, or "all".

    By default as the longest input, up to 1000."""

    input_depth: int | None = define(Flag(FUSION, "N"), values.parse_count, is_swept=True)
    """Use only each input's first so many documents.

    The pool and its shares follow."""

    attention: str = define(
        Flag(FAIRNESS, "CURVE"),
        parsing.attention,
        default="exposure",
        accepts=str | Iterable[Number],
    )
    """What each position is worth, such as rbp:0.8.

    Position i is worth 1 / log2(1 + i) under "exposure" (the default), 1 under "count", P^(i - 1)
    under "rbp:P", or the i-th of k values such as 1,0.9,0.5."""

    bounds: tuple[tuple[str, Shares], ...] = define(
        Flag(FAIRNESS, "GROUP=MIN:MAX", list[str]),
        parsing.bounds,
        keyword="bound",
        accepts=types.Bounds,
        unset=(),
    )
    """Shares for one group, such as news=20%:50%.

    Or a list of such, or `{"news": (0.2, None)}`. Other groups are then free, unless `target` is
    given too."""

    max_per_group: int | dict[str, int] | None = define(
        Flag(FAIRNESS, "N|NAME=N", list[str]), parsing.caps, accepts=types.Caps
    )
    """The most of any one group in each top k.

    Give `2`, or `{"seller": 2}` for one attribute's groups. Alone, it sets no target."""

    minimums_only: bool = define(Flag(FAIRNESS, type=bool), values.parse_switch, default=False)
    """The target sets no maximums.

    A bound or a cap still does."""

    keep_top: int | None = define(
        Flag(FAIRNESS, "N"), partial(values.parse_count, least=0), verbs=FUSING, is_swept=True
    )
    """The first N results stay as without bounds."""

    promote_from: int | None = define(
        Flag(FAIRNESS, "N"), values.parse_count, verbs=FUSING, is_swept=True
    )
    """Only the first N without bounds may be in the top."""

    order: tuple[str, ...] | dict[str, str] = define(
        Flag(READING, "NAME"), parsing.order, accepts=types.Orders, unset=()
    )
    """What orders a run, if unclear: score, rank or distance.

    One for all, a list with one per run, or a dict by name. The lowest distance comes first."""

    columns: tuple[tuple[str, str], ...] = define(
        Flag(READING, "ROLE=NAME", list[str]), parsing.columns, accepts=types.Columns, unset=()
    )
    """Further names for columns, such as query=shopper,doc=sku.

    The roles are query, doc, score, rank, grade, membership, share, group, run, traffic, position,
    request, impressions and text."""

    scope: Literal["query", "overall", "both", "query-exposure"] = define(
        Flag(FIRST_RUN, "NAME"), default="query", is_swept=True
    )
    """Where shares hold: query, overall, both or query-exposure.

    They hold as counts in each "query" (the default), as exposure "overall" across all the queries,
    or as exposure in each query with "query-exposure"."""

    tolerance: Fraction = define(
        Flag(FAIRNESS, "X"), values.parse_share, default=0.1, accepts=Number, is_swept=True
    )
    """How far a group may end from its due; 0.1 by default.

    It is a fraction of its due exposure."""

    slack: Fraction = define(
        Flag(FAIRNESS, "X"), values.parse_share, default=0, accepts=Number, is_swept=True
    )
    """How much to widen every share, in each query."""

    weights: Weights = define(
        Flag(FUSION, "2,1,1"),
        parse_weights,
        accepts=types.WeightsGiven,
        verbs=EVERY_VERB - {"learn"},
        unset=Weights(),
    )
    """One weight from 0 up per run.

    A list, or a dict or a Series by the runs' names."""

    norm: Literal["minmax", "zscore", "none"] = define(
        Flag(FUSION, "NAME"), default="minmax", verbs=FUSING
    )
    """How combsum and combmnz scale: "minmax", "zscore" or "none"."""

    balance: Fraction = define(
        Flag(FUSION, "X"),
        values.parse_share,
        default=0.5,
        accepts=Number,
        verbs=FUSING,
        is_swept=True,
    )
    """The λ of xquad and pm2, from 0 to 1. 0.5 by default."""

    on_infeasible: Literal["relax", "shorten", "error"] = define(
        Flag(FAIRNESS, "NAME"), default="relax", verbs=SOLVING
    )
    """If bounds cannot be met: relax, shorten or error.

    The default, "relax", misses them by the least. "shorten" ends the ranking rather than pass a
    maximum."""

    rrf_k: float = define(
        Flag(FUSION, "N"),
        values.parse_float,
        default=60,
        accepts=Number,
        verbs=SOLVING,
        is_swept=True,
    )
    """The constant of rrf and rrf-fair, 60 by default."""

    solver: Literal["cbc", "highs"] = define(Flag(RESOURCES, "NAME"), default="cbc", verbs=SOLVING)
    """What solves linear programs: "cbc" or "highs".

    Their optima cost the same."""

    time_limit: float | None = define(
        Flag(RESOURCES, "SECONDS", float), values.parse_seconds, verbs=SOLVING
    )
    """Seconds of search per query.

    A stop returns a fair ranking, marked as unproven."""

    repeats: int = define(
        Flag(FAIRNESS, "N"), values.parse_count, default=1, verbs={"fuse", "compare"}
    )
    """Rankings per query, which share its traffic.

    It needs the scope "overall", "both" or "query-exposure"."""

    def plain(self, name: str) -> Any:
        """A field's value, with a float for a fraction."""
        value = getattr(self, name)
        return float(value) if isinstance(value, Fraction) else value

    @property
    def k(self) -> int:
        """The largest cutoff."""
        return self.cutoffs[-1]

    @property
    def what_is_received(self) -> str:
        """The word for it in a sentence."""
        return "count" if self.attention == "count" else "exposure"

    @property
    def needs_labels(self) -> bool:
        """Whether some option would do nothing without them."""
        is_changed = self.target != "pool" or self.scope != "query" or self.unlabelled != "free"
        switches = self.intersect, self.minimums_only
        return is_changed or any([self.bounds, self.attributes, self.slack, *switches])

    @property
    def cap_sets_dues(self) -> bool:
        """Under limits on exposure, a cap without a target holds groups to their pool shares."""
        return self.target is None and bool(self.max_per_group) and self.scope != "query"

    @property
    def spreads_totals(self) -> bool:
        """Whether the unlabelled are spread over the groups only in the totals of the whole run.

        With no limits in any one query, that spares an entry per query and group.
        """
        is_totals_alone = self.scope == "overall" and self.max_per_group is None
        return is_totals_alone and self.unlabelled == "spread" and not self.intersect


Checked = TypeVar("Checked", bound=Settings)


def check_settings(keywords: Mapping[str, Any]) -> Settings:
    """The keywords that are no settings are passed over."""
    return check_together(Settings(**checked(Settings, keywords)), keywords)


def check_together(settings: Checked, keywords: Mapping[str, Any]) -> Checked:
    """With the default target, once the options are known to go together."""
    if settings.target == "table":
        settings = replace(settings, target_source=keywords["target"])
    if settings.pattern and keywords.get("groups") is not None:
        raise InputError(f"give {option('groups')} or {option('group_pattern')}, not both")
    _check_depth(settings)
    _check_exposure(settings)
    check_rankings(settings, queries=1)
    if settings.scope in ("query", "both"):
        _check_under_cap(settings)
    elif settings.slack:
        raise InputError(
            f"{option('slack')} widens the limits on counts, and {option('scope', settings.scope)} "
            f"has none. Use {option('tolerance')}"
        )

    if settings.target is None and not settings.bounds and not settings.max_per_group:
        settings = replace(settings, target="pool")
    if settings.target is None:
        _warn_of_no_target(settings)
    return settings


def _warn_of_no_target(settings: Settings) -> None:
    alone = option("bound" if settings.bounds else "max_per_group")
    idle = ["slack"] if settings.slack else []
    if settings.minimums_only and not settings.cap_sets_dues:
        idle.append("minimums_only")
    for name in idle:
        warn(
            f"{option(name)} has no effect: it widens target shares, and {alone} alone sets no "
            "target"
        )


def _check_depth(settings: Settings) -> None:
    for name, depth in {"depth": settings.depth, "promote_from": settings.promote_from}.items():
        if isinstance(depth, int) and depth < settings.k:
            raise InputError(
                f"{option(name, depth)} is below the cutoff {option('k', settings.k)}; "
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
    if settings.repeats > 1 and settings.scope == "query":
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
        if isinstance(cap, int) and least > cap:
            raise InputError(
                f"{option('bound')} {group} asks for at least {least} of the top {settings.k}, "
                f"above {option('max_per_group', cap)}"
            )
