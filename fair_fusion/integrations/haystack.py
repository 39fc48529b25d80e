"""Fair fusion as a Haystack joiner."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from os import PathLike
from typing import Any, Unpack

from haystack import Document, component, default_from_dict, default_to_dict
from haystack.core.component.types import Variadic

from fair_fusion.errors import InputError, option, some, warn
from fair_fusion.integrations.adapting import GroupKey, Parts, TopK
from fair_fusion.io.containers.cells import as_text
from fair_fusion.io.containers.listed import is_series
from fair_fusion.options.entry_points import FuserOptions
from fair_fusion.options.values import parse_count, plain
from fair_fusion.options.weights import parse_weights

_PARTS = Parts(attrgetter("id"), attrgetter("meta"), attrgetter("score"))


@component
class FairFusionJoiner:
    """Fuses lists of documents, and returns copies of the top k.

    Connect each retriever to `documents`. With `weights` by name, such as `{"bm25": 2, "dense":
    1}`, each name is an optional input too: connect each retriever to its own.

    Args:
        group_key: The field of `meta` with a document's group, or several such.
        **options: Those of `fair_fusion.Fuser`. Here the default method is "rrf-fair".

    Attributes:
        fuser: For its `overall` and `reset`.
    """

    __module__ = "fair_fusion.haystack"  # as dumped pipelines name it

    def __init__(self, group_key: GroupKey = None, **options: Unpack[FuserOptions]) -> None:
        self._given = {"group_key": group_key, **options}
        self._top = TopK(group_key, _PARTS, options)
        self.fuser = self._top.fuser
        self._names: tuple[str, ...] = ()
        if options.get("weights") is not None:
            weights = parse_weights(option("weights"), options["weights"])
            # "ranking 1" is what a `Fuser` calls the first list of `documents`.
            self._names = tuple(
                name for name in weights.names or () if not name.startswith("ranking ")
            )
            if not self._names and len(set(weights.whole or ())) > 1:
                warn(
                    "a list of weights follows the order in which the retrievers finish, which "
                    "can change. Give them by name, and connect each retriever to its name"
                )
        for name in self._names:
            if name in ("documents", "top_k", "seed", "exclude"):
                raise InputError(f"{option('weights')}: {name!r} is taken. Use another name")
            component.set_input_type(self, name, list[Document], default=None)

    @component.output_types(documents=list[Document])
    def run(
        self,
        documents: Variadic[list[Document]] = (),
        top_k: int | None = None,
        seed: str | int | None = None,
        exclude: list[str] | None = None,
        **named: list[Document] | None,
    ) -> dict[str, list[Document]]:
        """`top_k` takes the place of `k` for this call, so that the bounds hold in what it gets.

        `seed` and `exclude` are those of a call to a `Fuser`.
        """
        if unknown := named.keys() - self._names:
            raise InputError(f"there is no input {some(sorted(unknown))}: see `weights`")
        lists: Any = list(documents)
        if self._names and any(lists):
            raise InputError(
                f"with weights by name, connect each retriever to its name ({some(self._names)}), "
                "not to `documents`"
            )
        if self._names:
            lists = {name: named.get(name) or [] for name in self._names}
        top = self._top if top_k is None else self._top.with_k(parse_count("top_k", top_k))
        copies = [
            replace(deepcopy(hit), score=score, meta=deepcopy(hit.meta) | metadata)
            for hit, score, metadata in top(lists, seed, exclude)
        ]
        return {"documents": copies}

    def to_dict(self) -> dict[str, Any]:
        """The options, without what the requests so far have come to."""
        return default_to_dict(
            self, **{name: _plain(name, value) for name, value in self._given.items()}
        )

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "FairFusionJoiner":
        return default_from_dict(cls, data)


def _plain(name: str, value: Any) -> Any:
    """As YAML and JSON can hold it. Keys become text, which is how they are matched anyway."""
    value = plain(value)
    if is_series(value) and (name != "weights" or value.index.dtype.kind not in "iu"):
        value = value.to_dict()
    elif hasattr(value, "tolist"):  # numpy's arrays and numbers
        value = value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Fraction | Decimal | PathLike):
        return str(value)
    if isinstance(value, Mapping):
        return {as_text(key): _plain(name, each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(name, each) for each in value]
    if isinstance(value, set | frozenset):
        return sorted(map(as_text, value))
    raise InputError(
        f"`{name}` is a {type(value).__name__}, which a pipeline cannot be dumped with. Give a "
        "file's path, or plain values"
    )
