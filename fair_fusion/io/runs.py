"""Reading runs, and giving each a name."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from fair_fusion.data.run import Run
from fair_fusion.errors import InputError, counted, option, unknown
from fair_fusion.io.containers.listed import is_matrix
from fair_fusion.io.containers.run_dicts import run_table
from fair_fusion.io.names import ColumnNames
from fair_fusion.io.roles.evidence import Evidence
from fair_fusion.io.roles.resolver import resolve
from fair_fusion.io.roles.runs_and_qrels import RUN
from fair_fusion.io.roles.several_lists import SamplesError
from fair_fusion.io.run_lines import RunBuilder, read_lines, read_samples
from fair_fusion.io.sources import is_path, is_ranx, is_table, open_table
from fair_fusion.io.text.forms import TrecForm
from fair_fusion.options.settings import Settings
from fair_fusion.options.types import Source


class NamedSource(NamedTuple):
    name: str
    source: Source


def name_runs(sources: Source) -> list[NamedSource]:
    """One run, several, or a dict from names to runs, as a list with a distinct name for each."""
    is_dict = isinstance(sources, Mapping) and not is_matrix(sources)
    if is_dict and sources and all(map(_is_whole_run, sources.values())):
        return [NamedSource(str(name), source) for name, source in sources.items()]
    runs = _as_list(sources)
    if not runs:
        raise InputError("no runs were given")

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
    runs, _ = read_named_runs(name_runs(sources), settings)
    return runs


def read_named_runs(
    inputs: Sequence[NamedSource],
    settings: Settings,
    audited: Sequence[NamedSource] = (),
    is_audit: bool = False,
) -> tuple[list[Run], list[Run]]:
    """The inputs, and the other runs. A source with a column for the run gives several.

    Args:
        is_audit: Whether the evaluated runs may have several rankings per query.
    """
    names = ColumnNames(settings.columns)
    sources = [*inputs, *audited]
    if not names.given("run") or isinstance(sources[0].source, Run):
        orders = orders_of(settings, [each.name for each in sources], len(inputs))
        runs = [
            read_run(
                each.source,
                each.name,
                order,
                names,
                is_audit and (not audited or number >= len(inputs)),
            )
            for number, (each, order) in enumerate(zip(sources, orders, strict=True))
        ]
        if not audited and any(run.further for run in runs):  # every ranking adds to the pool
            return [sample for run in runs for sample in run.samples], runs
        return runs[: len(inputs)], runs[len(inputs) :]

    by_source = [_builders(each.source, each.name, None, names) for each in sources]
    uses = Counter(builder.run.name for builders in by_source for builder in builders)
    for source, builders in zip(sources, by_source, strict=True):
        for run in (builder.run for builder in builders if uses[builder.run.name] > 1):
            run.name = f"{source.name}/{run.name}"
    builders = list(chain.from_iterable(by_source))
    count = sum(map(len, by_source[: len(inputs)]))
    orders = orders_of(settings, [builder.run.name for builder in builders], count)
    runs = list(map(RunBuilder.finished, builders, orders))
    return runs[:count], runs[count:]


def read_run(
    source: Source,
    name: str,
    order: str | None,
    names: ColumnNames | None = None,
    takes_samples: bool = False,
) -> Run:
    if isinstance(source, Run):
        return source
    (builder,) = _builders(source, name, order, names or ColumnNames(), takes_samples)
    return builder.finished(order)


def _builders(
    source: Source, name: str, order: str | None, names: ColumnNames, takes_samples: bool = False
) -> list[RunBuilder]:
    flatten = partial(run_table, names=names, order=order)
    with open_table(source, name, TrecForm(names), flatten, RUN.what) as table:
        evidence = Evidence(table, names)
        resolved = resolve(RUN, evidence)
        try:
            return read_lines(evidence, resolved, name)
        except SamplesError as error:
            if not takes_samples:
                raise
            return [read_samples(evidence, resolved, name, error.column)]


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
        raise InputError(
            f"{option('order')} has {counted(len(order), 'value')} for {counted(inputs, 'run')}; "
            "give one for all, or one per run"
        )
    return [*order, *[None] * (len(names) - len(order))]


def _as_list(sources: Source) -> list[Source]:
    is_one = is_table(sources) or is_matrix(sources)
    if is_one or isinstance(sources, Mapping) or not isinstance(sources, Iterable):
        return [sources]
    runs = list(sources)
    if runs and isinstance(runs[0], tuple) and hasattr(runs[0], "doc_id"):
        return [runs]
    return runs


def _own_name(source: Source) -> str | None:
    if is_path(source):
        return os.path.basename(os.fsdecode(source).rstrip(os.sep))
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
    return is_table(value) or isinstance(value, Iterator)
