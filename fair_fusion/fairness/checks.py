"""What can be found wrong with the bounds, and with how far the labels cover the pools."""

from collections.abc import Sequence

import numpy as np

from fair_fusion.data.arrays import where
from fair_fusion.data.grouping import Grouping
from fair_fusion.data.pools import Pools
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.errors import counted, some, warn
from fair_fusion.fairness.input_checks import check_query_ids
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.rules import Dues
from fair_fusion.fairness.targets import Targets
from fair_fusion.words import significant


def check_overall_bounds(targets: Targets, dues: Dues) -> None:
    """Warn of bounds that are less than one last place from asking for nothing."""
    idle = []
    for group, (low, high) in targets.named.items():
        name = targets.grouping.name(group)
        if low > 0 and dues.low[group] == 0:
            amount = float(low) * dues.total
            idle.append(
                f"the minimum for {name} comes to {significant(amount)}, under one last place"
            )
        elif high < 1 and not dues.is_held[group]:
            idle.append(f"the maximum for {name} leaves the others under one last place")
    warn_of_idle_bounds(idle)


def warn_of_idle_bounds(idle: list[str]) -> None:
    if idle:
        warn(f"no ranking could break {counted(len(idle), 'bound')}: {some(idle)}")


def check_target_queries(targets: Targets, query_ids: Sequence[str]) -> None:
    """Warn of a table's queries that miss the runs'. Rows for every query would hide that."""
    if targets.settings.target != "table" or targets.given is None:
        return
    listed = targets.given.query_ids
    if not set(listed).isdisjoint(query_ids):
        check_query_ids(set(query_ids), {"the target": listed})
    elif listed:
        warn(
            f"the target has rows for queries such as {listed[0]!r}, but for none of the runs', "
            f"such as {query_ids[0]!r}"
        )


def note_unlabelled(found: Diagnostics, targets: Targets, pools: Pools, limits: Limits) -> None:
    """Count the pools' documents, those without a label, and the queries without a target."""
    found.add("pool documents", None, sum(pools.sizes.tolist()))
    if limits.is_targeted is not None and not limits.is_targeted.all():
        lacking = np.flatnonzero(~limits.is_targeted.all(axis=1))
        attribute = targets.grouping.attributes[limits.is_targeted[lacking[0]].argmin()]
        found.add("no target", (pools.query_ids[lacking[0]], attribute), len(lacking))
    if targets.settings.unlabelled != "free":  # the user knows of them
        return
    for number, counts in enumerate(limits.unlabelled.T.tolist()):
        if any(counts):
            rows = where(targets.lacks_label[pools.kinds, number] & pools.in_pool())
            (example,) = pools.ids(rows[:1])
            found.add(
                ("unlabelled", targets.grouping.attributes[number]), example, int(sum(counts))
            )


def warn_of_no_target(found: Diagnostics, targets: Targets) -> None:
    if "no target" not in found:
        return
    query, attribute = found.examples["no target"]
    under = f" under {attribute!r}" if len(targets.grouping.attributes) > 1 else ""
    cause = "the table has no row"
    if targets.settings.target == "relevant":
        cause = "no labelled document is relevant"
    warn(
        f"a target is missing in {counted(found.counts['no target'], 'query')}, such as "
        f"{query!r}{under}: {cause} there, so no share is enforced"
    )


def warn_of_unlabelled(found: Diagnostics, grouping: Grouping) -> None:
    total = found.counts["pool documents"]
    for attribute in grouping.attributes:
        what = ("unlabelled", attribute)
        if what not in found:
            continue
        count = found.counts[what]
        column = f" under {attribute!r}" if len(grouping.attributes) > 1 else ""
        warn(
            f"{grouping.source}: {count:,} of {total:,} pool documents ({count / total:.1%}) are "
            f"unlabelled{column}, such as {found.examples[what]!r}"
        )
