"""What the adapters for LangChain, LlamaIndex and Haystack share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from fair_fusion.errors import InputError, collected_warnings, option, warn
from fair_fusion.methods.own import method_of
from fair_fusion.options.settings import check_settings
from fair_fusion.serving.fuser import Fuser

GroupKey: TypeAlias = str | Sequence[str] | None

_MOST_CUTOFFS = 32


def _only_id(hit: Any) -> dict[str, Any]:
    return {"id": hit.id}


class Parts(NamedTuple):
    """Functions of one of a framework's documents.

    Attributes:
        key: What makes two hits the same.
        host_id: The id that the framework knows it by, if `key` is something else.
        own_fields: Those that the framework keeps outside the metadata, under its names for them.
        key_covers_metadata: Whether hits with one key have the same metadata too.
        can_fuse_scores: Whether `score` is sure to be the retriever's, and to be a number.
    """

    key: Callable[[Any], Any]
    metadata: Callable[[Any], Mapping[str, Any]]
    score: Callable[[Any], Any]
    own_fields: Callable[[Any], Mapping[str, Any]] = _only_id
    host_id: Callable[[Any], Any] | None = None
    key_covers_metadata: bool = False
    can_fuse_scores: bool = True

    def field(self, name: str, hit: Any) -> Any:
        """Such as "site", "meta.site", "author.country" or "ref_doc_id". None if it has none."""
        metadata = self.metadata(hit)
        if name in metadata:
            return metadata[name]
        fields = {"meta": metadata, "metadata": metadata, **self.own_fields(hit)}
        value = _nested(metadata, name)
        return _nested(fields, name) if value is None else value


class FusedHit(NamedTuple):
    """One of the top k.

    Attributes:
        score: Falls down the top.
        metadata: What its copy is to carry: `fair`, and the score that it came with, if any.
    """

    hit: Any
    score: float
    metadata: dict[str, Any]


class TopK:
    """A `Fuser` with the adapters' defaults, which keeps only the top of each ranking."""

    _has_warned = False

    def __init__(
        self,
        group_key: GroupKey,
        parts: Parts,
        options: Mapping[str, Any],
        id_key: str | None = None,
    ) -> None:
        given = {name: value for name, value in options.items() if value is not None}
        given.setdefault("method", "learned-fair" if "model" in given else "rrf-fair")
        defaults: dict[str, Any] = {"key": parts.key}
        if id_key is not None:
            defaults["key"] = partial(_id_in_field, parts, id_key)
        method = method_of(given["method"])
        takes_scores = method.is_users or {"norm", "model"}.intersection(method.takes)
        if takes_scores and parts.can_fuse_scores and "score" not in given:
            # A retriever returns its best first, whether its scores are similarities or distances.
            defaults |= {"score": parts.score, "order": "rank"}
        if group_key is not None:
            if "groups" in given or "group_pattern" in given:
                raise InputError(f"give {option('group_key')} or {option('groups')}, not both")
            defaults["groups"] = partial(_label, parts, group_key)
        self.fuser = Fuser(**defaults | given)
        is_key_chosen = id_key is not None or "key" in given
        self.fuser._reader = self.fuser._reader._replace(
            host_id=parts.host_id, prefers_key=is_key_chosen, host_score=parts.score
        )
        self._parts = parts
        self._options = given
        # Nodes that are alike in text and metadata can differ only in a label that goes by id.
        is_by_id = not given.keys().isdisjoint(["groups", "group_pattern"])
        self._watches_ids = not is_key_chosen and (is_by_id or not parts.key_covers_metadata)
        if self.fuser._label_check is not None:
            self.fuser._label_check.speaks_for_results = True
        self._by_k = {self.fuser._settings.k: self.fuser}

    def __call__(
        self,
        lists: Sequence[Sequence[Any]] | Mapping[str, Sequence[Any]],
        seed: Any = None,
        exclude: Any = None,
        k: int | None = None,
    ) -> list[FusedHit]:
        """`k` takes the place of the largest cutoff."""
        fuser = self.fuser if k is None else self._with_k(k)
        best = fuser(lists, seed=seed, exclude=exclude)
        if self._watches_ids and self._parts.host_id is not None:
            self._warn_of_merged_ids(chain.from_iterable(lists), self._parts.host_id)
        if not best.fair and not self._has_warned:
            self._has_warned = True
            warn(
                "a request's top is outside the bounds, so its documents have `fair` false in "
                "their metadata. Later ones will not be warned of. Retrieve more documents, or to "
                f"keep a cap by returning fewer, give {option('on_infeasible', 'shorten')}"
            )
        top = []
        for hit, score in zip(best.ranking[: fuser._settings.k], best.scores, strict=False):
            metadata: dict[str, Any] = {"fair": best.fair}
            if (own_score := self._parts.score(hit)) is not None:
                metadata["original_score"] = own_score
            top.append(FusedHit(hit, score, metadata))
        return top

    def _with_k(self, k: int) -> Fuser:
        fuser = self._by_k.get(k)
        if fuser is None:
            smaller = [each for each in self.fuser._settings.cutoffs[:-1] if each < k]
            changes = {"k": [*smaller, k], "depth": None, "solver": self.fuser._settings.solver}
            with collected_warnings(quiet=True):  # they were given for the first one
                fuser = self.fuser._under(check_settings(self._options | changes))
            if len(self._by_k) < _MOST_CUTOFFS:
                self._by_k[k] = fuser
        fuser._controller = self.fuser._controller  # one set of totals, also after a reset
        return fuser

    def _warn_of_merged_ids(self, hits: Iterable[Any], host_id: Callable[[Any], Any]) -> None:
        first_id: dict[Any, Any] = {}
        for hit in filter(host_id, hits):
            if (first := first_id.setdefault(self._parts.key(hit), host_id(hit))) != host_id(hit):
                self._watches_ids = False
                warn(
                    f"the hits {first!r} and {host_id(hit)!r} have the same content, so they count "
                    f"as one. To tell hits apart by their ids, give {option('id_key', 'id')}"
                )
                return


def _nested(fields: Any, name: str) -> Any:
    if not isinstance(fields, Mapping):
        return None
    if name in fields or "." not in name:
        return fields.get(name)
    outer, rest = name.split(".", 1)
    return _nested(fields.get(outer), rest)


def _label(parts: Parts, key: str | Sequence[str], hit: Any) -> Any:
    if isinstance(key, str):
        return parts.field(key, hit)
    return {name: parts.field(name, hit) for name in key}


def _id_in_field(parts: Parts, id_key: str, hit: Any) -> Any:
    if (value := parts.field(id_key, hit)) is None:
        fields = list(parts.metadata(hit))
        raise InputError(f"a document has no {id_key!r} for `id_key`. Its metadata has {fields}")
    return value
