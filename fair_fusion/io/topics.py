"""Reading each query's text."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fair_fusion.errors import InputError, counted, warn
from fair_fusion.io.containers.cells import as_text
from fair_fusion.io.containers.json_text import entries
from fair_fusion.io.containers.nested import values_table
from fair_fusion.io.names import ColumnNames
from fair_fusion.io.record import record
from fair_fusion.io.roles.evidence import Evidence
from fair_fusion.io.roles.resolver import resolve
from fair_fusion.io.roles.topics import TOPICS, TopicsForm
from fair_fusion.io.sources import open_table
from fair_fusion.io.table import Table, Wanted
from fair_fusion.options.types import Source


def read_topics(
    source: Source, columns: Sequence[tuple[str, str]], query_ids: Collection[str]
) -> dict[str, str]:
    """The texts of these queries."""
    names = ColumnNames(columns)
    texts: dict[str, str] = {}
    with open_table(source, "the topics", TopicsForm(names), _flatten, TOPICS.what) as table:
        roles, _, reading, _ = resolve(TOPICS, Evidence(table, names))
        wanted = Wanted(list(roles.values()), table.width, "join" if table.is_spaced else "refuse")
        if table.is_spaced and not table.header:  # all the further words are the text
            wanted, reading.ignored = replace(wanted, width=2), []
        rows = table.whole(wanted)
        ids = rows.ids(roles["query"], "query id").to_pylist()
        for row, text in enumerate(rows.cells[roles["text"]].to_pylist()):
            if texts.setdefault(ids[row], text) != text:
                raise rows.fail(row, f"query {ids[row]!r} has another text already. Keep one")
            if table.is_text and not table.header and text.startswith('"') and text.count('"') == 1:
                warn(
                    f"{table.name}: the text of query {ids[row]!r} opens a quote, and ends with "
                    "its line. For texts of several lines, add the header `query_id text`"
                )
    reading.rows, reading.queries = len(ids), len(texts)
    record(reading)

    lacking = [query_id for query_id in query_ids if not texts.get(query_id)]
    if not any(texts.values()):
        raise InputError(f"{table.name}: every text is empty")
    if len(lacking) == len(query_ids):
        raise InputError(
            f"{table.name} has no text for any query of the runs. Its ids are such as "
            f"{ids[0][:40]!r}, and theirs such as {min(lacking)!r}"
        )
    if lacking:
        count = counted(len(lacking), "query")
        warn(f"{table.name} has no text for {count}, such as {min(lacking)!r}")
    return {query_id: texts[query_id] for query_id in query_ids if texts.get(query_id)}


def _flatten(name: str, source: Mapping[Any, Any]) -> Table:
    for query_id, text in entries(source):
        if isinstance(text, Mapping | list | tuple):
            raise InputError(f"{name}, entry {as_text(query_id)!r}: give {{query: text}}")
    return values_table(name, source, "text")
