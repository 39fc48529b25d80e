"""The groups, and the combinations of them that documents have."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from fair_fusion.errors import counted, warn

UNLABELLED = "unlabelled"
# Shares that were rounded for print may miss a total of 1 by this much.
ROUNDED_SHARES = 0.021

Names: TypeAlias = tuple[str, ...]
"""The groups that a document has under one attribute, as the user spelt them."""

Parts: TypeAlias = tuple[tuple[str, float], ...]
"""The same, each with how much the document counts for it. A plain label has the weight 1."""

Row: TypeAlias = tuple[Parts, ...]
"""A document's labels, by attribute."""


class Group(NamedTuple):
    attribute: str
    name: str
    labelled: bool = True
    """False for the stand-in that collects an attribute's unlabelled documents."""
    parts: Names = ()
    """Of a combination: its group under each of the attributes that were crossed."""


@dataclass(frozen=True)
class Grouping:
    """A document's kind is a number that stands for all of its groups. Kind 0 has no label.

    Attributes:
        source: Where the labels came from, for messages.
        kinds: Each kind's groups, as positions in `groups`.
        weights: How much each kind counts for each of its groups. None if always 1.
        crossed: The attributes whose combinations the groups are, if they are such.
        corpus: How many documents of each kind the labels cover.
        complete: False if these are only the labels of one request or batch, whose luck must not
            decide whether the bounds are refused.
    """

    source: str = ""
    attributes: tuple[str, ...] = ()
    groups: tuple[Group, ...] = ()
    kinds: tuple[tuple[int, ...], ...] = ((),)
    corpus: tuple[int, ...] = (0,)
    complete: bool = True
    weights: tuple[tuple[float, ...], ...] | None = None
    crossed: tuple[str, ...] = ()

    def members(self, kind: int) -> dict[int, float]:
        """The kind's groups, with its weight in each."""
        if self.weights is None:
            return dict.fromkeys(self.kinds[kind], 1.0)
        return dict(zip(self.kinds[kind], self.weights[kind], strict=True))

    def with_kinds(self, kinds: Sequence[Mapping[int, float]]) -> "Grouping":
        """With these members. Where every weight is 1, the labels are hard ones."""
        weights = tuple(tuple(members.values()) for members in kinds)
        is_hard = all(weight == 1 for of_kind in weights for weight in of_kind)
        return replace(self, kinds=tuple(map(tuple, kinds)), weights=None if is_hard else weights)

    def overlapping(self) -> set[str]:
        """The attributes under which some document is in more than one group's worth."""
        found: set[str] = set()
        for kind, groups in enumerate(self.kinds):
            if len(groups) == len(self.attributes):
                continue
            totals = dict.fromkeys(self.attributes, 0.0)
            for group, weight in self.members(kind).items():
                totals[self.groups[group].attribute] += weight
            found.update(name for name, total in totals.items() if total > 1 + ROUNDED_SHARES)
        return found

    def describe(self, kind: int) -> list[str]:
        """The kind's groups by name, each with its weight unless that is 1."""
        return [
            self.name(group) if weight == 1 else f"{self.name(group)}:{weight:.4g}"
            for group, weight in self.members(kind).items()
        ]

    def name(self, group: int) -> str:
        """The group as a bound would name it."""
        named = self.groups[group]
        if len(self.attributes) > 1:
            return f"{named.attribute}/{named.name}"
        return named.name


def fold(name: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFC", name.strip()).casefold()


def make_grouping(
    source: str, attributes: Sequence[str], rows: Mapping[Row, int]
) -> tuple[Grouping, dict[Row, int]]:
    """The grouping, and each row's kind. A weight of 0 names a group, but makes no member of it.

    Args:
        rows: Each distinct one, with how many documents have it.
    """
    groups: list[Group] = []
    numbers = []
    for column, attribute in enumerate(attributes):
        uses: Counter[str] = Counter()
        for row, count in rows.items():
            for name, _ in row[column]:
                uses[name] += count
        found, number_of = _groups_of(source, attribute, uses, first=len(groups))
        groups += found
        numbers.append(number_of)

    no_label: Row = ((),) * len(attributes)
    kinds: dict[tuple[tuple[int, float], ...], int] = {}
    kind_of_row = {}
    corpus: Counter[int] = Counter()
    for row, count in [(no_label, 0), *sorted(rows.items(), key=_as_written)]:
        members = []
        for parts, number_of in zip(row, numbers, strict=True):
            numbered = sorted({number_of[name]: weight for name, weight in parts}.items())
            # A document whose weights are all 0 is labelled, so it keeps one of them.
            counting = [member for member in numbered if member[1]] or numbered[:1]
            members += counting or [(number_of[None], 1.0)]
        kind = kind_of_row[row] = kinds.setdefault(tuple(members), len(kinds))
        corpus[kind] += count
    grouping = Grouping(source, tuple(attributes), tuple(groups), corpus=tuple(corpus.values()))
    return grouping.with_kinds(list(map(dict, kinds))), kind_of_row


def rows_for_named(
    named: Sequence[str], attributes: Sequence[str], rows: Iterable[Row]
) -> dict[Row, int]:
    """For `make_grouping`: a row without documents for each named group that the rows lack."""
    if not named:
        return {}
    present = set()
    for row in rows:
        for attribute, parts in zip(attributes, row, strict=True):
            for name, _ in parts:
                present.update([fold(name), fold(f"{attribute}/{name}")])

    folded = list(map(fold, attributes))
    lacking = {}
    for name in named:
        if fold(name) in present:
            continue
        prefix, _, rest = name.partition("/")
        cells: list[Parts] = [()] * len(attributes)
        if rest and fold(prefix) in folded:
            cells[folded.index(fold(prefix))] = ((rest, 1.0),)
        else:
            cells[0] = ((name, 1.0),)
        lacking[tuple(cells)] = 0
    return lacking


def with_weight(names: Names, weight: float = 1.0) -> Parts:
    return tuple([(name, weight) for name in names])


def _as_written(counted_row: tuple[Row, int]) -> tuple[list[str], Row]:
    row, _ = counted_row
    return ["|".join([name for name, _ in parts]) for parts in row], row


def _groups_of(
    source: str, attribute: str, uses: Counter[str], first: int
) -> tuple[list[Group], dict[str | None, int]]:
    """One attribute's groups, and the number of each spelling's. None stands for no label."""
    spellings: dict[str, list[str]] = {}
    for name in sorted(uses):
        spellings.setdefault(fold(name), []).append(name)
    if mixed := [names for names in spellings.values() if len(names) > 1]:
        warn(
            f"{source}: {counted(len(mixed), 'group')} spelt in ways that differ only in case or "
            f"outer spaces, such as {mixed[0][0]!r} and {mixed[0][1]!r}; each counts as one group"
        )

    _warn_of_lookalikes(source, spellings)

    groups: list[Group] = []
    number_of: dict[str | None, int] = {}
    for folded in sorted(spellings):
        number_of.update(dict.fromkeys(spellings[folded], first + len(groups)))
        commonest = max(spellings[folded], key=uses.__getitem__)
        groups.append(Group(attribute, commonest.strip()))
    number_of[None] = first + len(groups)
    stand_in = f"({UNLABELLED})" if UNLABELLED in spellings else UNLABELLED
    groups.append(Group(attribute, stand_in, labelled=False))
    return groups, number_of


def _warn_of_lookalikes(source: str, spellings: Mapping[str, list[str]]) -> None:
    """A stray full stop, or full-width letters, would split a group in silence."""
    for folded, names in spellings.items():
        plainer = unicodedata.normalize("NFKC", folded).removesuffix(".")
        if plainer != folded and plainer in spellings:
            warn(
                f"{source}: {names[0]!r} and {spellings[plainer][0]!r} look alike, but count as "
                "two groups. If they are one, spell them the same"
            )
            return


def split_label(cell: str, between: str = "|") -> Names:
    """The names in a cell such as `Drama|Comedy`."""
    if between in cell:
        return tuple(name.strip() for name in cell.split(between) if name.strip())
    return (cell,) if cell.strip() else ()
