"""The names that columns go by."""

import re
from collections.abc import Iterable, Sequence

from fair_fusion.errors import InputError, option, some

# These come after every other name for a document, as they may also describe one: a chunk's
# article, or a page's address.
LATER_DOC_NAMES = ("productid", "articleid", "chunkid", "sku", "url")
FIRST_DOC_NAMES = (
    *("docno", "docid", "documentid", "corpusid", "passageid", "pid", "doc", "document"),
    *("itemid", "movieid", "pageid", "item"),
)
# Topics and users can be the queries, or the labels to be fair about, or the documents.
MAYBE_QUERY_NAMES = ("topic", "user", "userid")
# Without case or punctuation, and best first: a PyTerrier frame has docno and docid.
KNOWN = {
    "query": ("queryid", "qid", "topicid", "queryno", "topic", "query", "userid", "user"),
    "doc": FIRST_DOC_NAMES + LATER_DOC_NAMES,
    "score": ("score", "sim", "similarity", "prediction"),
    "distance": ("distance", "dist"),
    "rank": ("rank", "position"),
    "grade": ("relevance", "rel", "label", "grade", "judgement", "judgment", "rating"),
    "membership": ("membership",),
    "share": (
        *("share", "target", "targetshare", "proportion", "fraction", "percent", "percentage"),
        *("probability", "count", "population", "weight"),
    ),
    "traffic": (
        *("traffic", "impressions", "requests", "visits", "views", "frequency", "volume", "count"),
        "weight",
    ),
    "position": ("position", "pos", "slot", "displayposition", "resultposition", "rank"),
    "request": (
        *("requestid", "request", "reqid", "searchid", "pageviewid", "serpid", "slateid"),
        *("sessionid", "session", "visitid"),
    ),
    "impressions": (
        *("impressions", "impressioncount", "numimpressions", "nimpressions", "imps"),
        *("count", "cnt", "n", "len", "times"),
    ),
    "text": ("text", "querytext", "topictext", "title", "question", "query", "topic"),
    "sample": ("sample",),
    "iteration": ("iteration", "iter", "q0", "subtopic", "subtopicid"),
    "group": ("group", "groups", "label", "labels", "category", "class"),
    "attribute": ("attribute", "attr"),
    "run": (),  # only the user can name it
    "system": (
        *("tag", "runtag", "system", "run", "runid", "runname", "name", "model", "algorithm"),
        *("algo", "generator", "retriever", "ranker", "recommender", "method", "modelname"),
        *("strategy", "engine", "variant", "sample"),
    ),
}

# RecBole writes a column's type after its name.
_TYPE = re.compile(r":(token|float)(_seq)?$")
_INDEX = re.compile(r"|Unnamed: \d+(\.\d+)?|index|level_\d|__index_level_\d+__|\.\.\.1|_c0")


class ColumnNames:
    """The known names, after those that the user gave.

    Args:
        given: Pairs of a role, such as "query", and a further name for it.
    """

    def __init__(self, given: Sequence[tuple[str, str]] = ()) -> None:
        self._given = given

    def given(self, role: str) -> list[str]:
        return [key(name) for its_role, name in self._given if its_role == role]

    def find(self, header: Sequence[str], *roles: str) -> int | None:
        """The position of the column with the best name for any of the roles."""
        taken = {key(name) for role, name in self._given if role not in roles}
        names = [name for role in roles for name in self.given(role)]
        names += [name for role in roles for name in KNOWN[role] if name not in taken]
        return find(header, names)


def key(column: str) -> str:
    return re.sub(r"[\W_]+", "", without_type(column)).casefold()


def without_type(column: str) -> str:
    return _TYPE.sub("", column)


def is_index(column: str) -> bool:
    """Whether it is what pandas, R or Spark call a column of row names."""
    return bool(_INDEX.fullmatch(column))


def find(header: Sequence[str], names: Iterable[str]) -> int | None:
    """The position of the column with the first of these names."""
    keys = [key(cell) for cell in header]
    for name in names:
        if found := [column for column, its_key in enumerate(keys) if its_key == name]:
            return min(found, key=lambda column: "_" not in header[column])
    return None


def name_the_columns(
    source: str, header: Sequence[str], problem: str, roles: Sequence[str]
) -> InputError:
    """The error for a header that leaves these roles in doubt."""
    example = ",".join(f"{role}=NAME" for role in roles)
    names = some((name for name in header if name), 12)
    return InputError(
        f"{source} {problem}; its columns are {names}. Say which is which with "
        f"{option('columns', example)}"
    )
