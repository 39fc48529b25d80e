"""The forms that the options' values may have."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Any
"""A `Table` on its way to a reader, which finds out what it is."""
Number: TypeAlias = float | Fraction | str
Bounds: TypeAlias = str | Sequence[str] | Mapping[str, str | tuple[Number | None, Number | None]]
Caps: TypeAlias = int | Mapping[str, int] | list[str]
Orders: TypeAlias = str | Sequence[str] | Mapping[str, str]
Columns: TypeAlias = str | Sequence[str] | Mapping[str, str | Sequence[str]]
WeightsGiven: TypeAlias = str | Iterable[Number] | Mapping[str, Number]
Depth: TypeAlias = int | Literal["all"]
MethodGiven: TypeAlias = str | Callable[[Any], Any] | Hashable
"""A name, a function of `Candidates`, or what `scorer` returns."""
Progress: TypeAlias = Callable[[int, int], None]


class ArrowStream(Protocol):
    """A table of polars, pyarrow or DuckDB."""

    def __arrow_c_stream__(self, *arguments: Any, **keywords: Any) -> object: ...


class Lazy(Protocol):
    """A polars LazyFrame."""

    def collect(self) -> Any: ...


class HasToDict(Protocol):
    """An object of ranx or pandas."""

    def to_dict(self) -> Any: ...


Table: TypeAlias = Path | Mapping[Any, Any] | Iterable[Any] | ArrowStream | Lazy | HasToDict
"""What any input may be given as. Several runs are an iterable or a mapping of those."""
Target: TypeAlias = Literal["pool", "corpus", "equal", "relevant", "merit"] | Table


class Shares(NamedTuple):
    """The least and the most of a top k that one group should have."""

    low: Fraction
    high: Fraction
