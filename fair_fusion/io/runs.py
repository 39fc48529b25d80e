"""Reading runs: each query's documents, best first."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.core.arrays import Floats, Ids, Ints
from fair_fusion.errors import FairFusionError, counted, warn
from fair_fusion.io.sources import JsonObject, is_frame, is_path, is_ranx, nested_table, open_table
from fair_fusion.io.table import DOC, QUERY, RANK, SCORE, Rows, Table, find, is_number
from fair_fusion.io.trec import TrecForm, are_ranks, looks_like_qrels
from fair_fusion.queries.run import Run
from fair_fusion.queries.settings import Settings, Source

WHITE_SPACE = re.compile(r"\s")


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
    table = open_table(source, name, TrecForm(), _flatten)
    if looks_like_qrels(table):
        raise FairFusionError(
            f"{table.name} looks like qrels, not a run (a run's line is `query Q0 doc rank score "
            "tag`). Give it with --qrels"
        )
    rows, ranks, scores = _with_header(table) if table.header else _by_position(table, order)
    docs = np.fromiter(rows.ids(1, "document id"), object, len(rows.columns[1]))
    by_query = _rows_by_query(rows.ids(0, "query id"))
    if order is None and ranks is not None and scores is not None:
        _check_direction(rows, by_query.values(), ranks, scores)

    rankings, flat, repeated = {}, [], []
    for query, own in by_query.items():
        keys = [] if scores is None else [scores[own]]
        if ranks is not None and (scores is None or order == "rank"):
            keys.insert(0, -ranks[own])
        elif ranks is not None and order is None and _only_ranks_differ(keys[0], ranks[own]):
            keys = [-ranks[own]]
            flat.append(query)
        ranked = _best_first(docs[own], keys)
        rankings[query] = ranked
        if len(set(ranked)) < len(ranked):
            rankings[query] = list(dict.fromkeys(ranked))
            repeated += [(query, doc) for doc, times in Counter(ranked).items() if times > 1]
    if flat:
        warn(
            f"{rows.name}: all scores are equal in {counted(len(flat), 'query')}, such as "
            f"{flat[0]!r}, so ranks give the order there; --order score orders by id instead"
        )
    if repeated:
        warn(
            f"{rows.name}: {counted(len(repeated), 'document')} listed twice in one query, such as "
            f"{repeated[0][1]!r} in {repeated[0][0]!r}; the best place counts"
        )
    return _without_commented_lines(Run(name, rankings, _find_white_space(rows)))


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


def _with_header(table: Table) -> tuple[Rows, Floats | None, Floats | None]:
    ids = [table.column(QUERY, "query_id or qid"), table.column(DOC, "doc_id or docno")]
    table.column(SCORE + RANK, "score or rank")
    rank, score = (find(table.header or [], names) for names in (RANK, SCORE))
    if rank is not None and score is not None and not any(table.cells(rank)):
        rank = None
    used = [*ids, *(column for column in (rank, score) if column is not None)]
    rows = table.take(
        used, table.width, "refuse" if table.width - 1 in used else "ignore", used[2:]
    )
    ranks = None if rank is None else rows.numbers(2, "rank")
    return rows, ranks, None if score is None else rows.numbers(len(used) - 1, "score")


def _by_position(table: Table, order: str | None) -> tuple[Rows, Floats | None, Floats | None]:
    if table.width >= 5:
        rows = table.take([0, 2, 3, 4], 5, "ignore", numeric=[3, 4])
        if rows.last_width == 5 and rows.widths[5] == 1 and len(rows.widths) > 1:
            raise rows.fail(
                len(rows.columns[0]) - 1,
                "it has no tag, unlike the others; the file looks cut short",
            )
        scores = rows.numbers(3, "score")
        placeholder = len(set(rows.columns[2])) == 1 and not is_number(rows.columns[2][0])
        return rows, None if placeholder and len(scores) > 1 else rows.numbers(2, "rank"), scores
    if table.width == 4:
        rows = table.take([0, 1, 2, 3], 4, "refuse", numeric=[2, 3])
        return rows, rows.numbers(2, "rank"), rows.numbers(3, "score")

    rows = table.take([0, 1, 2], 3, "join" if table.width < 3 else "refuse", numeric=[2])
    if table.width < 3:
        raise rows.fail(0, "not a line of a run. Expected `query Q0 doc rank score tag`")
    values = rows.numbers(2, "rank or score")
    if order is None:
        order = "rank" if are_ranks(rows.columns[0], rows.columns[1], values.tolist()) else "score"
        warn(f"{rows.name}: the third column was read as {order}s; --order score|rank overrides")
    return (rows, values, None) if order == "rank" else (rows, None, values)


def _rows_by_query(queries: list[str]) -> dict[str, Ints]:
    column = np.fromiter(queries, object, len(queries))
    starts = np.flatnonzero(np.append(True, column[1:] != column[:-1]))
    code: dict[str, int] = {}
    stretches = [code.setdefault(query, len(code)) for query in column[starts]]
    codes = np.repeat(stretches, np.diff(starts, append=len(column)))
    parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(code, parts, strict=True))


def _check_direction(rows: Rows, queries: Iterable[Ints], ranks: Floats, scores: Floats) -> None:
    rising: list[int] = []
    for own in queries:
        by_rank = own[np.argsort(ranks[own], kind="stable")]
        above, below = by_rank[:-1], by_rank[1:]
        step = ranks[above] < ranks[below]
        if (step & (scores[above] > scores[below])).any():
            return
        rising += below[step & (scores[above] < scores[below])][:1].tolist()
    if rising:
        raise rows.fail(
            rising[0],
            "scores rise as ranks rise, throughout, as distances would. Say which column gives "
            "the order: --order rank or --order score",
        )


def _only_ranks_differ(scores: Floats, ranks: Floats) -> bool:
    return bool((scores == scores[0]).all() and (ranks != ranks[0]).any())


def _best_first(docs: Ids, keys: list[Floats]) -> list[str]:
    """By falling keys, then by falling id, as in trec_eval."""
    order = np.argsort(-keys[0], kind="stable")
    docs, keys = docs[order], [column[order] for column in keys]
    same = keys[0][:-1] == keys[0][1:]
    tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
    rows = zip(*(column[tied].tolist() for column in (*keys, docs)), strict=True)
    docs[tied] = [row[-1] for row in sorted(rows, reverse=True)]
    return list(docs.tolist())


def _find_white_space(rows: Rows) -> str | None:
    for ids in [] if rows.words else rows.columns[:2]:
        if len(f"-{''.join(ids)}-".split(maxsplit=1)) > 1:
            row = next(row for row, text in enumerate(ids) if WHITE_SPACE.search(text))
            return f"{rows.name}, {rows.place(row)}: the id {ids[row]!r}"
    return None


def _without_commented_lines(run: Run) -> Run:
    """`#7 Q0 ...` is a line commented out if the run has a query 7. Otherwise #7 is an id."""
    dead = [query for query in run.rankings if query[0] == "#" and query[1:] in run.rankings]
    if not dead:
        return run
    lines = counted(sum(len(run.rankings[query]) for query in dead), "line")
    warn(f"{run.name}: skipped {lines} commented out, such as those that start with {dead[0]!r}")
    return replace(run, rankings={q: docs for q, docs in run.rankings.items() if q not in dead})
