"""Fair fusion as a Haystack joiner."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from os import PathLike
from typing import TYPE_CHECKING, Any, Unpack

from haystack import Document, component, default_from_dict, default_to_dict
from haystack.core.component.types import Variadic

from fair_fusion.errors import InputError, option, some, warn
from fair_fusion.integrations.adapting import GroupKey, Parts, TopK
from fair_fusion.io.containers.cells import as_text
from fair_fusion.io.containers.listed import is_series
from fair_fusion.methods.learning.model import Fitted
from fair_fusion.options.settings import Settings
from fair_fusion.options.values import parse_count, plain

if TYPE_CHECKING:
    from fair_fusion import _FuserKeywords

_TAKEN = ("documents", "top_k", "seed", "exclude")
_PARTS = Parts(attrgetter("id"), attrgetter("meta"), attrgetter("score"))


@component
class FairFusionJoiner:
    """Fuses lists of documents, and returns copies of the top k.

    Connect each retriever to `documents`. With `weights` by name, such as `{"bm25": 2, "dense":
    1}`, each name is an optional input too: connect each retriever to its own. So is the name of
    each of a `model`'s runs, up to its first dot, and each name in `order`.

    Args:
        group_key: The field of `meta` with a document's group, or several such. Dots lead into
            nested fields.
        **options: Those of `fair_fusion.Fuser`. Here the default method is "rrf-fair".

    Attributes:
        fuser: For its `overall` and `reset`.
    """

    __module__ = "fair_fusion.haystack"  # as dumped pipelines name it

    def __init__(self, group_key: GroupKey = None, **options: "Unpack[_FuserKeywords]") -> None:
        self._given = {"group_key": group_key, **options}
        self._top = TopK(group_key, _PARTS, options)
        self.fuser = self._top.fuser
        settings = self.fuser._settings
        self._weighted = _inputs_among(settings.weights.names or ())
        for name in self._weighted:
            if name in _TAKEN:
                raise InputError(f"{option('weights')}: {name!r} is taken. Use another name")
        self._names = self._weighted or _inputs_of_model(self.fuser._model)
        if isinstance(settings.order, dict):
            self._names = self._names or _inputs_among(settings.order)
        if not self._names:
            _warn_of_listed_options(settings)
        for name in self._names:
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
        if any(lists) and (self._weighted or any(each is not None for each in named.values())):
            raise InputError(
                f"connect each retriever to its name ({some(self._names)}), not to `documents`"
            )
        if self._names and not any(lists):
            lists = {name: named.get(name) or [] for name in self._names}
        elif self.fuser._model is not None and len(lists) > 1:
            _warn_of_positions(f"the model of {some(self.fuser._model.runs)}")
        k = None if top_k is None else parse_count("top_k", top_k)
        copies = [
            replace(deepcopy(hit), score=score, meta=deepcopy(hit.meta) | metadata)
            for hit, score, metadata in self._top(lists, seed, exclude, k)
        ]
        return {"documents": copies}

    def to_dict(self) -> dict[str, Any]:
        """The options, without what the requests so far have come to."""
        options = {name: _plain(name, value) for name, value in self._given.items()}
        if list(self._names) != sorted(self._names):
            options["input_order"] = list(self._names)  # which lists follow, and a dump would sort
        return default_to_dict(self, **options)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "FairFusionJoiner":
        options = dict(data.get("init_parameters", {}))
        names = options.pop("input_order", [])
        for name in ("weights", "order"):
            if isinstance(by_name := options.get(name), dict):
                options[name] = {each: by_name[each] for each in names if each in by_name} | by_name
        return default_from_dict(cls, data | {"init_parameters": options})


def _inputs_among(names: Iterable[str]) -> tuple[str, ...]:
    """Less "ranking 1" and so on, which is what a `Fuser` calls the lists of `documents`."""
    return tuple(name for name in names if not name.startswith("ranking "))


def _inputs_of_model(model: Fitted | None) -> tuple[str, ...]:
    """Haystack cannot connect to a name with a dot in it."""
    names = tuple(name.partition(".")[0] for name in model.runs) if model else ()
    return names if len(set(names) - set(_TAKEN)) == len(names) else ()


def _warn_of_listed_options(settings: Settings) -> None:
    """Unless every retriever has the same value."""
    if len(set(settings.weights.whole or ())) > 1:
        _warn_of_positions("a list of weights")
    elif isinstance(settings.order, tuple) and len(set(settings.order)) > 1:
        _warn_of_positions("a list of orders")


def _warn_of_positions(what: str) -> None:
    warn(
        f"{what} follows the order in which the retrievers finish, which can change. Give them "
        "by name, and connect each retriever to its name"
    )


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
