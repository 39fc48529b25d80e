"""What a `Fuser` returns for one request."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from fair_fusion.errors import InputError

Item = TypeVar("Item")


class Ranks(NamedTuple):
    unbounded: list[int]
    inputs: list[list[int | None]]


class _Unlisted:
    """What `vars` and `dataclasses.asdict` pass over, so that a result can be sent as JSON."""

    __slots__ = ("_k", "_ranks", "_shown")
    _k: int | None
    _ranks: Ranks | Callable[[], Ranks] | None
    _shown: Any

    def _with(self, ranks: Ranks | Callable[[], Ranks] | None, shown: Any, k: int | None) -> None:
        object.__setattr__(self, "_k", k)
        object.__setattr__(self, "_ranks", ranks)
        object.__setattr__(self, "_shown", shown)

    def _known_ranks(self) -> Ranks:
        """They can take another solve, so they wait until they are asked for."""
        ranks: Ranks | Callable[[], Ranks] | None = getattr(self, "_ranks", None)
        if ranks is None:
            raise InputError("only a result as a `Fuser` returned it has its ranks")
        if callable(ranks):
            ranks = ranks()
            self._with(ranks, self._shown, self._k)
        return ranks

    def __getstate__(self) -> dict[str, Any]:
        if getattr(self, "_ranks", None) is None:
            return vars(self)
        return vars(self) | {"_ranks": self._known_ranks(), "_shown": self._shown, "_k": self._k}

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = dict(state)
        self._with(fields.pop("_ranks", None), fields.pop("_shown", None), fields.pop("_k", None))
        vars(self).update(fields)


@dataclass(frozen=True)
class Aggregate(_Unlisted, Generic[Item]):
    """The consensus of some ranked lists.

    Attributes:
        ranking: The items that were given, best first. Of an (id, score) pair, the id.
        footrule: A whole number unless a weight is fractional.
        fair: Whether it meets the bounds on one request. It says nothing of overall ones.
        optimal: Whether `footrule` equals `lower_bound`. None if the method proves nothing.
        lower_bound: No fair ranking costs less. None likewise.
        relaxed: Whether no ranking could meet the bounds, so that they were widened.
        binding: Whether there was anything to check: a labelled item, and a way to break a bound.
        warnings: What deserves a look in this request.
    """

    ranking: list[Item]
    footrule: float
    fair: bool
    optimal: bool | None
    lower_bound: float | None
    relaxed: bool
    binding: bool = False
    warnings: list[str] = field(default_factory=list, repr=False, compare=False)

    @property
    def scores(self) -> list[float]:
        """One for each item of `ranking`: 1 / its rank. Sorting by them keeps that order."""
        return [1 / rank for rank in range(1, len(self.ranking) + 1)]

    @property
    def unbounded_ranks(self) -> list[int]:
        """For each item of `ranking`, its rank from 1 by the same method without bounds."""
        return self._known_ranks().unbounded

    @property
    def input_ranks(self) -> list[list[int | None]]:
        """For each item of `ranking`, its rank from 1 in each list, or None where that lacks it."""
        return self._known_ranks().inputs
