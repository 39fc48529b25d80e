"""A fused run in the format that its file's name asks for."""

import io
import json
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fair_fusion.data import columns
from fair_fusion.data.arrays import Ints
from fair_fusion.data.columns import Texts
from fair_fusion.data.segments import Segments
from fair_fusion.errors import InputError, option, warn
from fair_fusion.io.run_lines import WHITE_SPACE, first_with_white_space
from fair_fusion.threads import prefetched

_ROW_GROUP = 500_000
_RUN_SCHEMA = pa.schema(
    {"q_id": pa.string(), "doc_id": pa.string(), "score": pa.float64(), "rank": pa.int64()}
)


class Ranked(NamedTuple):
    """Some queries' rankings, as ids.

    Attributes:
        lengths: How many documents each ranking has.
        docs: Their ids, end to end and best first.
        samples: How many rankings each query has, one after the other.
    """

    query_ids: list[str]
    lengths: Ints
    docs: Texts
    samples: int = 1

    def by_query(self, sample: int = 0) -> Iterator[tuple[str, list[str]]]:
        """Of the queries that have any documents in that sample."""
        docs = iter(self.docs.to_pylist())
        for number, length in enumerate(self.lengths.tolist()):
            ranking = list(islice(docs, length))
            if length and number % self.samples == sample:
                yield self.query_ids[number // self.samples], ranking

    def scored(self) -> Iterator[tuple[str, dict[str, float]]]:
        """Each query with its documents' scores, which fall to 1."""
        for query_id, docs in self.by_query():
            scores = map(float, range(len(docs), 0, -1))
            yield query_id, dict(zip(docs, scores, strict=True))

    def numbers(self) -> tuple[Ints, Ints, Ints]:
        """For each document: its ranking's place, its rank from 1, and its score, falling to 1."""
        rankings = Segments(self.lengths)
        places = rankings.position
        return rankings.query, places + 1, rankings.spread(self.lengths) - places

    def table(self) -> Any:
        """With the columns that ranx reads, the rank, and with several samples their number."""
        rankings, ranks, scores = self.numbers()
        queries, samples = np.divmod(rankings, self.samples)
        query_ids = columns.take(columns.texts(self.query_ids), queries)
        rows = pa.table([query_ids, self.docs, scores, ranks], _RUN_SCHEMA.names).cast(_RUN_SCHEMA)
        return rows.append_column("sample", pa.array(samples)) if self.samples > 1 else rows


def run_format(path: str) -> str:
    name = path.lower().removesuffix(".gz")
    if name.endswith(".json"):
        return "json"
    if name.endswith(".parquet"):
        return "parquet"
    return "trec"


def render_run(rankings: Iterable[Ranked], path: str, tag: str) -> Iterator[str | bytes]:
    """Scores are falling whole numbers, so that trec_eval's float32 sees the same order."""
    if run_format(path) == "json":
        return _json(rankings)
    if run_format(path) == "parquet":
        return _parquet(rankings)
    return (text for _, text in prefetched(partial(_trec, tag=tag), rankings))


def arrow_run(rankings: Iterable[Ranked], id_fields: Sequence[Any]) -> Any:
    """Under these fields for the query and the document."""
    rows = pa.concat_tables([ranked.table() for ranked in rankings])
    fields, ids = zip(*map(_as_given, id_fields, rows.columns[:2]), strict=True)
    numbers = rows.select(["rank", "score", *rows.column_names[len(_RUN_SCHEMA) :]])
    return pa.table([*ids, *numbers.columns], schema=pa.schema([*fields, *numbers.schema]))


def _as_given(field: Any, ids: Any) -> tuple[Any, Any]:
    kind = field.type
    try:
        if kind == pa.uuid():
            return field, pa.array([UUID(text).bytes for text in ids.to_pylist()], kind)
        if pa.types.is_dictionary(kind):
            encoded = ids.combine_chunks().dictionary_encode()
            parts = encoded.indices.cast(kind.index_type), encoded.dictionary.cast(kind.value_type)
            return field, pa.DictionaryArray.from_arrays(*parts, ordered=kind.ordered)
        typed = ids.cast(kind)
        if not pa.types.is_integer(kind) or typed.cast(ids.type).equals(ids):  # 007 is not 7
            return field, typed
    except (pa.ArrowException, ValueError):
        pass
    warn(f"some ids do not fit the type of the first input's {field.name!r}, so they are text")
    return pa.field(field.name, ids.type), ids


def warn_of_misleading_name(path: str) -> None:
    _, dot, ending = path.lower().removesuffix(".gz").rpartition(".")
    if dot and ending in ("csv", "tsv", "xlsx", "jsonl", "html"):
        warn(
            f"{path} gets TREC text with spaces between its columns, not {ending.upper()}. Only "
            f".json and .parquet change a run's format. For a table, see {option('report')}"
        )


def check_holds_samples(path: str, repeats: int) -> None:
    if repeats > 1 and run_format(path) == "json":
        raise InputError(
            f"{path}: JSON holds one ranking per query. With {option('repeats')}, write TREC text "
            "or .parquet"
        )


def check_tag(tag: str) -> None:
    if not isinstance(tag, str) or not tag or WHITE_SPACE.search(tag) or not tag.isprintable():
        raise InputError(f"{option('tag')} {tag!r} must be one word, to fit a TREC run")


def white_space_error(where: str) -> InputError:
    return InputError(
        f"{where} has white space, which a TREC run cannot hold. Change the id, or write to a "
        "name that ends in .json or .parquet"
    )


def _trec(ranked: Ranked, tag: str) -> bytes:
    for ids in (columns.texts(ranked.query_ids), ranked.docs):
        if (row := first_with_white_space(ids)) is not None:
            raise white_space_error(f"the id {ids[row].as_py()!r}")
    rankings, ranks, scores = ranked.numbers()
    samples = ["Q0"] if ranked.samples == 1 else list(map(str, range(ranked.samples)))
    numbers = range(ranked.lengths.max() + 1)
    beginnings = columns.texts(
        [f"{query} {sample}" for query in ranked.query_ids for sample in samples]
    )
    middles = columns.texts([str(rank) for rank in numbers])
    endings = columns.texts([f"{score} {tag}\n" for score in numbers])
    lines = pc.binary_join_element_wise(
        columns.take(beginnings, rankings),
        ranked.docs,
        columns.take(middles, ranks),
        columns.take(endings, scores),
        columns.texts([" "])[0],
    )
    _, data = columns.buffers(lines)
    return data.tobytes()


def _json(rankings: Iterable[Ranked]) -> Iterator[str]:
    """{query: {doc: score}}, with a line per query."""
    separator = "{\n"
    for ranked in rankings:
        for query, scores in ranked.scored():
            yield separator + json.dumps({query: scores}, ensure_ascii=False)[1:-1]
            separator = ",\n"
    yield "\n}\n"


def _parquet(rankings: Iterable[Ranked]) -> Iterator[bytes]:
    from pyarrow import parquet

    buffer = io.BytesIO()
    tables = (ranked.table() for ranked in rankings)
    first = next(tables)
    with parquet.ParquetWriter(buffer, first.schema) as writer:
        for rows in _row_groups(chain([first], tables)):
            writer.write_table(rows)
            yield _drained(buffer)
    yield _drained(buffer)


def _row_groups(tables: Iterable[Any]) -> Iterator[Any]:
    """Tables of a fixed size, so that the bytes do not depend on the shards."""
    waiting = []
    for table in tables:
        waiting.append(table)
        while sum(map(len, waiting)) >= _ROW_GROUP:
            rows = pa.concat_tables(waiting).combine_chunks()
            yield rows[:_ROW_GROUP]
            waiting = [rows[_ROW_GROUP:]]
    if sum(map(len, waiting)):
        yield pa.concat_tables(waiting).combine_chunks()


def _drained(buffer: io.BytesIO) -> bytes:
    data = buffer.getvalue()
    buffer.seek(0)
    buffer.truncate()
    return data
