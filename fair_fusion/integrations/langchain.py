"""Fair fusion as a LangChain retriever."""

import asyncio
from collections import deque
from collections.abc import Sequence
from contextvars import ContextVar
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Unpack

from langchain_core.callbacks import (
    AsyncCallbackManagerForRetrieverRun,
    CallbackManagerForRetrieverRun,
)
from langchain_core.documents import Document
from langchain_core.retrievers import BaseRetriever, RetrieverLike
from langchain_core.runnables import RunnableConfig, ensure_config, patch_config
from langchain_core.runnables.utils import ConfigurableFieldSpec, get_unique_config_specs
from pydantic import Field, create_model

from fair_fusion.integrations.adapting import GroupKey, Parts, TopK
from fair_fusion.options.entry_points import options_of
from fair_fusion.serving.fuser import Fuser

_OPTIONS = options_of("Fuser")
_MOST_FUSERS = 16

# `BaseRetriever` hands its subclasses the callbacks of a call, but not the rest of its config.
_config: ContextVar[RunnableConfig] = ContextVar("config")


class _Fusers:
    """One for each recent set of options. `configurable_fields` rebuilds a retriever on each call,
    and hands this on, so that labels are not read again and overall totals are not lost."""

    def __init__(self) -> None:
        self._first: list[tuple[dict[str, Any], TopK]] = []
        self._recent: deque[tuple[dict[str, Any], TopK]] = deque(maxlen=_MOST_FUSERS)

    def for_fields(self, fields: dict[str, Any]) -> TopK:
        for known, top in [*self._first, *self._recent]:
            if all(map(_is_same, known.values(), fields.values())):
                return top
        options = {name: fields[name] for name in _OPTIONS}
        top = TopK(fields["group_key"], _PARTS, options, fields["id_key"])
        (self._recent if self._first else self._first).append((fields, top))
        return top


if TYPE_CHECKING:
    from fair_fusion import _FuserKeywords

    class _Keywords(_FuserKeywords, total=False):
        retrievers: Sequence[RetrieverLike]
        group_key: GroupKey
        id_key: str | None
        name: str | None
        tags: list[str] | None
        metadata: dict[str, Any] | None

    _WithOptions = BaseRetriever
else:
    _WithOptions = create_model(
        "_WithOptions",
        __base__=BaseRetriever,
        **{  # a store's URL may have a password
            name: (Any, Field(None, description=each.help, repr=name != "store"))
            for name, each in _OPTIONS.items()
        },
    )


class FairFusionRetriever(_WithOptions):
    """Fuses its retrievers' documents, and returns copies of the top k with `metadata["score"]`.

    Every option is a field, which can be set, copied or made configurable. A call takes the
    `seed` and the `exclude` of a call to a `Fuser`.

    Args:
        retrievers: Each returns its best first, and gets the call's config. If one raises, so does
            this.
        group_key: The metadata field with a document's group, or several such. Dots lead into
            nested fields.
        id_key: The metadata field that tells documents apart, or "id". By default their text does.
        **options: Those of `fair_fusion.Fuser`. Here the default method is "rrf-fair".
    """

    retrievers: list[RetrieverLike]
    group_key: GroupKey = None
    id_key: str | None = None
    fusers: _Fusers = Field(default_factory=_Fusers, exclude=True, repr=False)

    def __init__(self, **keywords: "Unpack[_Keywords]") -> None:
        for name in keywords.keys() - type(self).model_fields.keys():
            raise TypeError(f"FairFusionRetriever() got an unexpected keyword argument {name!r}")
        fields: dict[str, Any] = dict(keywords)
        super().__init__(**fields)
        self._top()  # so that a bad option fails now

    @property
    def fuser(self) -> Fuser:
        """For its `overall` and `reset`."""
        return self._top().fuser

    @property
    def config_specs(self) -> list[ConfigurableFieldSpec]:
        """The configurable fields of the retrievers."""
        return get_unique_config_specs(
            spec for each in self.retrievers for spec in each.config_specs
        )

    def invoke(
        self, input: str, config: RunnableConfig | None = None, **more: Any
    ) -> list[Document]:
        token = _config.set(ensure_config(config))
        try:
            return super().invoke(input, config, **more)
        finally:
            _config.reset(token)

    async def ainvoke(
        self, input: str, config: RunnableConfig | None = None, **more: Any
    ) -> list[Document]:
        token = _config.set(ensure_config(config))
        try:
            return await super().ainvoke(input, config, **more)
        finally:
            _config.reset(token)

    def _get_relevant_documents(
        self,
        query: str,
        *,
        run_manager: CallbackManagerForRetrieverRun,
        seed: Any = None,
        exclude: Any = None,
        **more: Any,
    ) -> list[Document]:
        calls = self._calls(run_manager)
        lists = [retriever.invoke(query, config, **more) for retriever, config in calls]
        return self._fused(lists, seed, exclude)

    async def _aget_relevant_documents(
        self,
        query: str,
        *,
        run_manager: AsyncCallbackManagerForRetrieverRun,
        seed: Any = None,
        exclude: Any = None,
        **more: Any,
    ) -> list[Document]:
        calls = self._calls(run_manager)
        answers = (retriever.ainvoke(query, config, **more) for retriever, config in calls)
        return self._fused(await asyncio.gather(*answers), seed, exclude)

    def _calls(self, run_manager: Any) -> list[tuple[RetrieverLike, RunnableConfig]]:
        """Each retriever's run is a child of this one's, for callbacks and tracing."""
        config = _config.get(None)
        return [
            (retriever, patch_config(config, callbacks=run_manager.get_child(tag=f"retriever_{n}")))
            for n, retriever in enumerate(self.retrievers, 1)
        ]

    def _top(self) -> TopK:
        names = ("group_key", "id_key", *_OPTIONS)
        return self.fusers.for_fields({name: getattr(self, name) for name in names})

    def _fused(self, lists: list[list[Document]], seed: Any, exclude: Any) -> list[Document]:
        copies = []
        for document, score, metadata in self._top()(lists, seed, exclude):
            copies.append(document.model_copy(deep=True))
            copies[-1].metadata.update(metadata, score=score)
        return copies


def _is_same(value: Any, other: Any) -> bool:
    try:
        return value is other or bool(value == other)
    except (TypeError, ValueError):  # arrays and frames
        return False


def _own_score(document: Document) -> Any:
    return document.metadata.get("score")


_PARTS = Parts(
    key=attrgetter("page_content"),
    metadata=attrgetter("metadata"),
    score=_own_score,
    host_id=attrgetter("id"),
    can_fuse_scores=False,
)
