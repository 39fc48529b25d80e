"""Ids that fail to match only because one side lost its leading zeros, or has another case."""

from bisect import bisect_left
from collections.abc import Container, Iterable, Sequence
from itertools import permutations

import pyarrow.compute as pc

from fair_fusion.data import columns
from fair_fusion.data.columns import Texts
from fair_fusion.data.exclusions import Exclusions
from fair_fusion.data.labels import Labels, zero_padded
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.run import Run
from fair_fusion.errors import warn


def check_document_ids(
    runs: Sequence[Run], labels: Labels, qrels: Qrels, exclusions: Exclusions | None
) -> None:
    """Of a large run, it looks at a sample."""
    sources = {run.source: [lines.doc for lines in run.blocks(most=2)] for run in runs}
    if qrels.by_query:
        sources[qrels.name] = [columns.texts(list(qrels.documents()))]
    if exclusions:
        sources[exclusions.source] = [exclusions.docs]
    padded = {
        name: columns.concatenate(list(map(zero_padded, its))) for name, its in sources.items()
    }
    has_table = labels.index is not None and labels.names_in_id is None
    if has_table:
        padded[labels.grouping.source] = labels.zero_padded_documents
    if not any(map(len, padded.values())):
        return
    if has_table:
        sources[labels.grouping.source] = [labels.documents()]

    for name, other in permutations(sources, 2):
        if len(padded[name]) and not len(padded[other]):
            without = pc.utf8_ltrim(padded[name], "0")
            if lost := _among(without, sources[other]) - _among(without, sources[name]):
                row = without.to_pylist().index(min(lost))
                warn(_lost_zeros(name, padded[name][row].as_py(), other))
                return


def check_request_ids(in_order: Sequence[str], known: Container[str]) -> None:
    """Both hold the request's ids. In rising order, those with a leading zero stand together."""
    start, end = bisect_left(in_order, "00"), bisect_left(in_order, "0:")  # ":" follows "9"
    for doc in in_order[start:end]:
        if doc.isdecimal() and doc.lstrip("0") in known:
            warn(_lost_zeros("one hit", doc, "another"))
            return


def _lost_zeros(name: str, doc: str, other: str) -> str:
    return (
        f"{name} has the id {doc!r}, and {other} has {doc.lstrip('0')!r}, which does not match it. "
        "If its leading zeros were lost, read and write the ids as text"
    )


def _among(wanted: Texts, blocks: Iterable[Texts]) -> set[str]:
    return {doc for ids in blocks for doc in ids.filter(pc.is_in(ids, wanted)).unique().to_pylist()}
