"""The forms that the options' values may have."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Any
"""A path, a DataFrame, nested dicts, an iterable of ir-measures tuples, or a ranx object."""
Number: TypeAlias = float | Fraction | str
Bounds: TypeAlias = str | Sequence[str] | Mapping[str, str | tuple[Number | None, Number | None]]
Caps: TypeAlias = int | Mapping[str, int] | list[str]
Orders: TypeAlias = str | Sequence[str] | Mapping[str, str]
Columns: TypeAlias = str | Sequence[str] | Mapping[str, str | Sequence[str]]
WeightsGiven: TypeAlias = str | Iterable[Number] | Mapping[str, Number]
Depth: TypeAlias = int | Literal["all"]
Progress: TypeAlias = Callable[[int, int], None]


class Shares(NamedTuple):
    """The least and the most of a top k that one group should have."""

    low: Fraction
    high: Fraction
