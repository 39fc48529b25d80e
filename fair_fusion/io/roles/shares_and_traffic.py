"""The schemas of a table of target shares, and of one of traffic."""

import re

from fair_fusion.errors import option, some
from fair_fusion.io.amounts import is_amount
from fair_fusion.io.names import MAYBE_QUERY_NAMES, find, is_index, name_the_columns
from fair_fusion.io.roles.evidence import (
    Evidence,
)
from fair_fusion.io.roles.resolver import (
    Layout,
    Refusal,
    Roles,
    Schema,
    ignored_columns,
    named,
)

_COUNT_WORDS = re.compile(
    r"(?i)traffic|impr|request|visit(s|ors)|views|freq|volume|count(?!ry)|weight|clicks|searches|"
    r"queries|sessions|hits|total|^(n|num|cnt|len|size|0)(_|$)"
)


def _target_by_name(evidence: Evidence) -> Roles:
    """Without a column named as groups, the one that is left has them."""
    roles = named(evidence, "share", "query", "attribute", "group")
    if "share" not in roles and len(evidence.header) == 2 and is_index(evidence.header[0]):
        return {"group": 0, "share": 1}  # a Series that pandas wrote
    if "group" in roles:
        return roles
    rest = [column for column in range(len(evidence.header)) if column not in roles.values()]
    rest = [column for column in rest if not is_index(evidence.header[column])] or rest
    is_topic = find(evidence.header, MAYBE_QUERY_NAMES) is not None and "query" in roles
    if is_topic and len(evidence.data) == 2:
        roles["group"] = roles.pop("query")
    elif "share" in roles and len(rest) == 1:
        roles["group"] = rest[0]
    return roles


def _has_a_column_per_group(evidence: Evidence) -> bool:
    columns = ignored_columns(evidence, named(evidence, "query"))
    amounts = [c for c in columns if all(map(is_amount, filter(None, evidence.table.cells(c))))]
    is_wide = len(amounts) > 1 and (len(evidence.data) > 2 or len(evidence.table.sample) == 1)
    return bool(evidence.header) and is_wide and evidence.find("group") is None


def _note_ignored_columns(evidence: Evidence, roles: Roles) -> None:
    """Any of them might have been meant as the shares, or as the query."""
    ignored = [evidence.heading(column) for column in ignored_columns(evidence, roles)]
    if not ignored:
        return
    keys = list(
        zip(
            *(evidence.table.cells(roles[r]) for r in ("group", "attribute") if r in roles),
            strict=False,
        )
    )
    if "query" not in roles and len(set(keys)) < len(keys):
        problem = "repeats its groups, but has no query"
        raise name_the_columns(evidence.table.name, evidence.header, problem, ["query"])
    if not evidence.names.given("share"):
        evidence.doubt(
            f"took the shares from {evidence.heading(roles['share'])!r}, and ignored "
            f"{some(map(repr, ignored))}. If that holds the shares or the queries, give "
            f"{option('columns', f'share={ignored[0]}')} or "
            f"{option('columns', f'query={ignored[0]}')}"
        )


TARGET = Schema(
    "target",
    "a table of shares",
    "group share",
    needs=("group", "share"),
    by_name=_target_by_name,
    layouts=(
        Refusal(
            _has_a_column_per_group,
            lambda e: (
                "seems to have a column per group. Give a row for each group, as pandas' "
                f"df.melt({[e.header[c] for c in named(e, 'query').values()]}, var_name='group', "
                "value_name='share') does"
            ),
        ),
        Layout("group share"),
        Layout("query group share", lambda e: not e.header),
        Layout("query attribute group share", lambda e: not e.header),
    ),
    checks=(_note_ignored_columns,),
)


def _traffic_by_name(evidence: Evidence) -> Roles:
    """Of two columns, one name is enough. The traffic's must then still speak of a count."""
    roles = named(evidence, "query", "traffic")
    rest = ignored_columns(evidence, roles)
    if len(roles) == len(rest) == 1:
        if "traffic" in roles:
            roles["query"] = rest[0]
        elif _COUNT_WORDS.search(evidence.header[rest[0]]):
            roles["traffic"] = rest[0]
    return roles


def _note_ambiguous_traffic(evidence: Evidence, roles: Roles) -> None:
    for name in map(evidence.heading, ignored_columns(evidence, roles)):
        if not evidence.names.given("traffic") and evidence.names.find([name], "traffic") == 0:
            evidence.doubt(
                f"took the traffic from {evidence.heading(roles['traffic'])!r}, and ignored "
                f"{name!r}. To use that, give {option('columns', f'traffic={name}')}"
            )


TRAFFIC = Schema(
    "traffic",
    "a table of traffic",
    "query traffic",
    needs=("query", "traffic"),
    by_name=_traffic_by_name,
    layouts=(Layout("query traffic"),),
    checks=(_note_ambiguous_traffic,),
)
