"""Fair fusion as a Haystack joiner."""

import os
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from operator import attrgetter
from typing import Any, Unpack

from fair_fusion.api.adapting import GroupKey, Parts, TopK, missing_extra
from fair_fusion.errors import FairFusionError
from fair_fusion.options.faces import FuserOptions

try:
    from haystack import Document, component, default_from_dict, default_to_dict
    from haystack.core.component.types import Variadic
except ImportError as error:
    raise missing_extra("fair_fusion.haystack", "haystack") from error

__all__ = ["FairFusionJoiner"]

_PARTS = Parts(attrgetter("id"), attrgetter("meta"), attrgetter("score"))


@component
class FairFusionJoiner:
    """Fuses the lists that are sent to `documents`, and returns copies of the top k.

    A pipeline delivers the lists in the order of their senders' names, which `weights` follow.

    Args:
        group_key: The field of `meta` with a document's group, or several such.
        **options: Those of `fair_fusion.Fuser`. Here the default method is "rrf-fair".

    Attributes:
        fuser: For its `overall` and `reset`.
    """

    def __init__(self, group_key: GroupKey = None, **options: Unpack[FuserOptions]) -> None:
        self._given = {"group_key": group_key, **options}
        self._top = TopK(group_key, _PARTS, options)
        self.fuser = self._top.fuser

    @component.output_types(documents=list[Document])
    def run(self, documents: Variadic[list[Document]]) -> dict[str, list[Document]]:
        top = self._top(documents)
        return {"documents": [replace(deepcopy(document), score=score) for document, score in top]}

    def to_dict(self) -> dict[str, Any]:
        """The options, without what the requests so far have come to."""
        plain = {name: _plain(name, value) for name, value in self._given.items()}
        return default_to_dict(self, **plain)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "FairFusionJoiner":
        return default_from_dict(cls, data)


def _plain(name: str, value: Any) -> Any:
    """As YAML can hold it."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Fraction | os.PathLike):
        return str(value)
    if isinstance(value, Mapping):
        return {key: _plain(name, each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(name, each) for each in value]
    raise FairFusionError(
        f"`{name}` is a {type(value).__name__}, which a pipeline cannot be dumped with. Give a "
        "file's path, or plain values"
    )
