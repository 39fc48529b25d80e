"""A fused run in the format that its file's name asks for."""

import io
import json
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeAlias

from fair_fusion.errors import FairFusionError, option
from fair_fusion.runs.lines import WHITE_SPACE

Rankings: TypeAlias = Iterable[tuple[str, list[str]]]
"""Each query's id, and its documents' ids best first."""


def run_format(path: str) -> str:
    name = path.lower().removesuffix(".gz")
    if name.endswith(".json"):
        return "json"
    if name.endswith(".parquet"):
        return "parquet"
    return "trec"


def render_run(rankings: Rankings, path: str, tag: str) -> Iterator[str | bytes]:
    """Scores are falling whole numbers, so that trec_eval's float32 sees the same order."""
    if run_format(path) == "json":
        return _json(rankings)
    if run_format(path) == "parquet":
        return _parquet(rankings)
    return _trec(rankings, tag)


def check_tag(tag: str) -> None:
    if not tag or WHITE_SPACE.search(tag) or not tag.isprintable():
        raise FairFusionError(f"{option('tag')} {tag!r} must be one word, to fit a TREC run")


def white_space_error(where: str) -> FairFusionError:
    return FairFusionError(
        f"{where} has white space, which a TREC run cannot hold. Change the id, or write to a "
        "name that ends in .json or .parquet"
    )


def _trec(rankings: Rankings, tag: str) -> Iterator[str]:
    endings: list[str] = []
    for query, docs in rankings:
        ids = query + "".join(docs)
        if ids.split(maxsplit=1) != [ids]:
            raise white_space_error(f"the id {next(filter(WHITE_SPACE.search, [query, *docs]))!r}")
        if len(endings) != len(docs):  # most queries are as long as the one before
            ranks = range(1, len(docs) + 1)
            endings = [f" {rank} {len(docs) + 1 - rank} {tag}\n" for rank in ranks]
        pieces = [f"{query} Q0 "] * (3 * len(docs))
        pieces[1::3] = docs
        pieces[2::3] = endings
        yield "".join(pieces)


def _scores(docs: list[str]) -> Iterator[float]:
    return map(float, range(len(docs), 0, -1))


def _json(rankings: Rankings) -> Iterator[str]:
    """{query: {doc: score}}, with a line per query."""
    separator = "{\n"
    for query, docs in rankings:
        entry = {query: dict(zip(docs, _scores(docs), strict=True))}
        yield separator + json.dumps(entry, ensure_ascii=False)[1:-1]
        separator = ",\n"
    yield "\n}\n"


def _parquet(rankings: Rankings) -> Iterator[bytes]:
    """With the columns that ranx reads."""
    import pyarrow as pa
    from pyarrow import parquet

    schema = pa.schema({"q_id": pa.string(), "doc_id": pa.string(), "score": pa.float64()})
    buffer = io.BytesIO()
    remaining = iter(rankings)
    with parquet.ParquetWriter(buffer, schema) as writer:
        while batch := list(islice(remaining, 1000)):
            data: dict[str, list[object]] = {name: [] for name in schema.names}
            for query, docs in batch:
                data["q_id"] += [query] * len(docs)
                data["doc_id"] += docs
                data["score"] += _scores(docs)
            writer.write_table(pa.table(data, schema))
            yield _drained(buffer)
    yield _drained(buffer)


def _drained(buffer: io.BytesIO) -> bytes:
    data = buffer.getvalue()
    buffer.seek(0)
    buffer.truncate()
    return data
