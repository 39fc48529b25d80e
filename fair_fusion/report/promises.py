"""What "fair" means in a job, in sentences for a reader who did not run it."""

import math
from collections.abc import Mapping
from typing import Any

from fair_fusion.errors import some
from fair_fusion.report.words import as_counts, percent, tops

_TARGETS = {
    "pool": "each group's share of the documents retrieved for it",
    "corpus": "each group's share of the corpus",
    "equal": "an equal share for each group",
    "relevant": "each group's share of its relevant documents",
    "table": "each group's share in the target table",
}
_DUES = {
    "pool": "its share of the documents retrieved",
    "corpus": "its share of the corpus",
    "equal": "an equal share",
    "relevant": "its share of the relevant documents",
    "table": "its share in the target table",
}


def promises(settings: Mapping[str, Any]) -> list[str]:
    """From a report's `settings`."""
    if not settings["attributes"]:
        return []
    sentences = [_in_each_query(settings), _overall(settings)]
    if settings["attributes"] != ["group"]:
        sentences.append(f"Groups are by {' and by '.join(settings['attributes'])}.")
    return list(filter(None, sentences))


def due(settings: Mapping[str, Any]) -> str:
    """What the figures in a table of groups are."""
    worth = "Exposure counts higher positions for more."
    if settings["attention"] == "count":
        worth = "Each position counts as 1."
    return f"A group is due {_DUES[settings['target'] or 'pool']}. {worth}"


def _in_each_query(settings: Mapping[str, Any]) -> str | None:
    cutoffs = settings["k"]
    shares = []
    if settings["scope"] != "overall":
        if named := [_bound(bound, cutoffs[-1]) for bound in settings["bounds"]]:
            shares.append(some(named))
        if settings["target"]:
            target = _TARGETS[settings["target"]]
            if settings["slack"]:
                target += f", give or take {percent(settings['slack'])}"
            shares.append(f"otherwise {target}" if shares else target)
    rounding = " Shares round outward to whole documents." if shares else ""
    if settings["max_per_group"]:
        shares.append(f"at most {settings['max_per_group']} of any one group")
    if not shares:
        return None
    hold = "holds" if len(cutoffs) == 1 else "each hold"
    return f"A query is fair if its {tops(cutoffs)} {hold} {'; '.join(shares)}.{rounding}"


def _bound(bound: Mapping[str, Any], k: int) -> str:
    counts = as_counts(k, math.floor(bound["min"] * k + 1e-9), math.ceil(bound["max"] * k - 1e-9))
    return f"{_range(bound)} ({counts})"


def _range(bound: Mapping[str, Any]) -> str:
    return f"{bound['group']} {percent(bound['min'])} to {percent(bound['max'])}"


def _overall(settings: Mapping[str, Any]) -> str | None:
    if settings["scope"] == "query":
        return None
    what = f"{settings['attention']} in the top {settings['k'][-1]}"
    limits = f"each group's {what} is within {percent(settings['tolerance'])} of its due"
    if settings["bounds"]:
        named = f"the shares of the {what} are {some(map(_range, settings['bounds']))}"
        has_target = settings["target"] or settings["max_per_group"]
        limits = f"{named}, and otherwise {limits}" if has_target else named
    return f"A run is fair overall if, over all its queries, {limits}. Limits round outward."
