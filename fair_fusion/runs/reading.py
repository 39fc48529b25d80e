"""Reading runs, and giving each a name."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from fair_fusion.errors import FairFusionError, counted, option, unknown
from fair_fusion.options.settings import Settings
from fair_fusion.options.types import Source
from fair_fusion.runs.layout import run_layout
from fair_fusion.runs.lines import read_lines
from fair_fusion.runs.nested import run_table
from fair_fusion.runs.run import Run
from fair_fusion.tables.containers.listed import is_frame
from fair_fusion.tables.names import ColumnNames
from fair_fusion.tables.sources import is_path, is_ranx, open_table
from fair_fusion.tables.text.trec import TrecForm


class NamedSource(NamedTuple):
    name: str
    source: Source


def name_runs(sources: Source) -> list[NamedSource]:
    """One run, several, or a dict from names to runs, as a list with a distinct name for each."""
    if isinstance(sources, Mapping) and sources and all(map(_is_whole_run, sources.values())):
        return [NamedSource(str(name), source) for name, source in sources.items()]
    runs = _as_list(sources)
    if not runs:
        raise FairFusionError("no runs were given")

    names = [_own_name(run) or f"run {number}" for number, run in enumerate(runs, 1)]
    if len(set(names)) < len(names):  # their folders may tell them apart
        for place, run in enumerate(runs):
            if is_path(run):
                names[place] = os.fsdecode(run)
    uses = Counter(names)
    named = []
    for number, (name, run) in enumerate(zip(names, runs, strict=True), 1):
        if uses[name] > 1:
            name += f" ({number})"
        # A file name need not be valid Unicode, but a report must be.
        named.append(NamedSource(name.encode(errors="replace").decode(), run))
    return named


def read_runs(sources: Source, settings: Settings) -> list[Run]:
    return read_named_runs(name_runs(sources), settings)


def read_named_runs(
    inputs: Sequence[NamedSource], settings: Settings, audited: Sequence[NamedSource] = ()
) -> list[Run]:
    """The inputs, and then the audited runs."""
    names = ColumnNames(settings.columns)
    named = [*inputs, *audited]
    orders = orders_of(settings, [run.name for run in named], len(inputs))
    return [
        read_run(run.source, run.name, order, names)
        for run, order in zip(named, orders, strict=True)
    ]


def read_run(source: Source, name: str, order: str | None, names: ColumnNames | None = None) -> Run:
    if isinstance(source, Run):
        return source
    names = names or ColumnNames()
    flatten = partial(run_table, names=names, order=order)
    with open_table(source, name, TrecForm(names), flatten, "a run") as table:
        return read_lines(table, run_layout(table, names), name, order)


def orders_of(settings: Settings, names: list[str], inputs: int) -> Sequence[str | None]:
    """One per run. A list may leave out the audited runs, which come last."""
    order = settings.order
    if isinstance(order, Mapping):
        for name in order.keys() - names:
            raise unknown(f"run in {option('order')}", name, names)
        return [order.get(name) for name in names]
    if len(order) == 1:
        return [order[0]] * len(names)
    if len(order) not in (0, inputs, len(names)):
        raise FairFusionError(
            f"{option('order')} has {counted(len(order), 'value')} for {counted(inputs, 'run')}; "
            "give one for all, or one per run"
        )
    return [*order, *[None] * (len(names) - len(order))]


def _as_list(sources: Source) -> list[Source]:
    is_one = is_path(sources) or is_frame(sources) or is_ranx(sources) or _is_series_run(sources)
    if is_one or isinstance(sources, Mapping) or not isinstance(sources, Iterable):
        return [sources]
    runs = list(sources)
    if runs and isinstance(runs[0], tuple) and hasattr(runs[0], "doc_id"):
        return [runs]
    return runs


def _own_name(source: Source) -> str | None:
    if is_path(source):
        return os.path.basename(os.fsdecode(source))
    if is_ranx(source) or isinstance(source, Run):
        return str(source.name or "")
    return None


def _is_whole_run(value: Any) -> bool:
    """As opposed to one query's documents."""
    if isinstance(value, Mapping):
        first = next(iter(value.values()), None)
        return isinstance(first, Mapping | list | tuple) or getattr(first, "ndim", 0) > 0
    if isinstance(value, list | tuple):
        return bool(value) and hasattr(value[0], "doc_id") and hasattr(value[0], "query_id")
    if is_path(value) or is_frame(value) or is_ranx(value) or _is_series_run(value):
        return True
    return isinstance(value, Iterator)


def _is_series_run(value: Any) -> bool:
    """Scores by query and document."""
    return hasattr(value, "iloc") and value.index.nlevels == 2
