"""Reading runs: each query's documents, best first."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from fair_fusion.errors import FairFusionError
from fair_fusion.io.names import DOC, QUERY, RANK, SCORE, find, require
from fair_fusion.io.run_lines import RunLayout, read_lines
from fair_fusion.io.sources import JsonObject, is_frame, is_path, is_ranx, nested_table, open_table
from fair_fusion.io.table import Table, is_number
from fair_fusion.io.trec import TrecForm, looks_like_qrels
from fair_fusion.queries.run import Run
from fair_fusion.queries.settings import Settings, Source


class NamedSource(NamedTuple):
    name: str
    source: Source


def name_runs(sources: Source) -> list[NamedSource]:
    """One run, several, or a dict from names to runs, as a list with a distinct name for each."""
    if isinstance(sources, Mapping) and sources and all(map(_is_whole_run, sources.values())):
        return [NamedSource(str(name), source) for name, source in sources.items()]
    one = is_path(sources) or is_frame(sources) or is_ranx(sources) or isinstance(sources, Mapping)
    listed = [sources] if one or not isinstance(sources, Iterable) else list(sources)
    if not listed:
        raise FairFusionError("no runs were given")
    if hasattr(listed[0], "doc_id") and isinstance(listed[0], tuple):
        listed = [listed]

    names = [_own_name(source) or f"run {n}" for n, source in enumerate(listed, 1)]
    if len(set(names)) < len(names):
        names = [
            os.fsdecode(s) if is_path(s) else name for name, s in zip(names, listed, strict=True)
        ]
    uses = Counter(names)
    names = [f"{name} ({n})" if uses[name] > 1 else name for n, name in enumerate(names, 1)]
    # A file name need not be valid Unicode, but a report must be.
    return [
        NamedSource(name.encode(errors="replace").decode(), s)
        for name, s in zip(names, listed, strict=True)
    ]


def read_runs(sources: Source, settings: Settings) -> list[Run]:
    return read_named_runs(name_runs(sources), settings)


def read_named_runs(named: Sequence[NamedSource], settings: Settings) -> list[Run]:
    return [read_run(source, name, settings.order) for name, source in named]


def read_run(source: Source, name: str, order: str | None) -> Run:
    if isinstance(source, Run):
        return source
    with open_table(source, name, TrecForm(), _flatten) as table:
        if looks_like_qrels(table):
            raise FairFusionError(
                f"{table.name} looks like qrels, not a run (a run's line is `query Q0 doc rank "
                "score tag`). Give it with --qrels"
            )
        layout = _with_header(table) if table.header else _by_position(table)
        return read_lines(table, layout, name, order)


def _own_name(source: Source) -> str | None:
    if is_path(source):
        return os.path.basename(os.fsdecode(source))
    return source.name if is_ranx(source) or isinstance(source, Run) else None


def _is_whole_run(value: Any) -> bool:
    """As opposed to one query's documents."""
    if isinstance(value, Mapping):
        return isinstance(next(iter(value.values()), None), Mapping | list)
    if isinstance(value, list | tuple):
        return bool(value) and hasattr(value[0], "doc_id")
    return is_path(value) or is_frame(value) or is_ranx(value) or isinstance(value, Iterator)


def _flatten(name: str, source: Mapping[Any, Any]) -> Table:
    """{query: {doc: score}}, or {query: [doc, ...]} with the best first."""
    if source and all(isinstance(docs, list | tuple) for docs in source.values()):
        if any(isinstance(doc, list | Mapping) for docs in source.values() for doc in docs):
            raise FairFusionError(f"{name}: expected the form {{query: {{doc: score}}}}")
        source = {
            q: JsonObject([(d, -n) for n, d in enumerate(docs)]) for q, docs in source.items()
        }
    return nested_table(name, source, "score")


def _with_header(table: Table) -> RunLayout:
    header = table.header or []
    query = require(table.name, header, QUERY, "query_id or qid")
    doc = require(table.name, header, DOC, "doc_id or docno")
    require(table.name, header, SCORE + RANK, "score or rank")
    rank = find(header, RANK)
    score = find(header, SCORE)
    if rank is not None and score is not None and not any(table.cells(rank)):
        rank = None
    return RunLayout(query, doc, rank, score)


def _by_position(table: Table) -> RunLayout:
    if table.width >= 5:
        ranks = table.cells(3)
        placeholder = len(ranks) > 1 and len(set(ranks)) == 1 and not is_number(ranks[0])
        return RunLayout(0, 2, None if placeholder else 3, 4, is_trec=True)
    if table.width == 4:
        return RunLayout(0, 1, 2, 3)
    if table.width == 3:
        return RunLayout(0, 1, None, 2, unnamed_value=True)
    raise table.fail_at_start("not a line of a run. Expected `query Q0 doc rank score tag`")
