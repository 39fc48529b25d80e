"""The names that columns go by."""

import re
from collections.abc import Iterable, Sequence

from fair_fusion.errors import FairFusionError, some

# Without case or punctuation, and best first: a PyTerrier frame has docno and docid.
QUERY = ("queryid", "qid", "topicid", "queryno", "topic", "query")
DOC = ("docno", "docid", "documentid", "corpusid", "passageid", "pid", "doc", "document")
SCORE = ("score", "sim", "similarity")
RANK = ("rank", "position")
GRADE = ("relevance", "rel", "label", "grade", "judgement", "judgment")
ITERATION = ("iteration", "iter", "q0", "subtopic", "subtopicid")


def key(column: str) -> str:
    return re.sub(r"[\W_]+", "", column).casefold()


def find(header: Sequence[str], names: Iterable[str]) -> int | None:
    """The position of the column with the first of these names."""
    keys = [key(cell) for cell in header]
    for name in names:
        if found := [column for column, its_key in enumerate(keys) if its_key == name]:
            return min(found, key=lambda column: "_" not in header[column])
    return None


def require(name: str, header: Sequence[str], names: Iterable[str], wanted: str) -> int:
    found = find(header, names)
    if found is None:
        raise FairFusionError(f"{name} has no column {wanted}; its columns are {some(header, 12)}")
    return found
