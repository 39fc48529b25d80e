"""How much of the pools the labels cover."""

import numpy as np

from fair_fusion.bounds.limits import Limits
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import where
from fair_fusion.data.grouping import Grouping
from fair_fusion.errors import counted, warn
from fair_fusion.pools.pools import Pools
from fair_fusion.pools.tally import Tally


def note_unlabelled(tally: Tally, targets: Targets, pools: Pools, limits: Limits) -> None:
    """Count the pools' documents, those without a label, and the queries without a target."""
    tally.add("pool documents", None, sum(pools.sizes.tolist()))
    if limits.is_targeted is not None and not limits.is_targeted.all():
        lacking = np.flatnonzero(~limits.is_targeted.all(axis=1))
        attribute = targets.grouping.attributes[limits.is_targeted[lacking[0]].argmin()]
        tally.add("no target", (pools.query_ids[lacking[0]], attribute), len(lacking))
    if targets.settings.unlabelled != "free":  # the user knows of them
        return
    for number, counts in enumerate(limits.unlabelled.T.tolist()):
        if any(counts):
            rows = where(targets.lacks_label[pools.kinds, number] & pools.in_pool())
            (example,) = pools.ids(rows[:1])
            tally.add(
                ("unlabelled", targets.grouping.attributes[number]), example, int(sum(counts))
            )


def warn_of_no_target(tally: Tally, targets: Targets) -> None:
    if "no target" not in tally:
        return
    query, attribute = tally.examples["no target"]
    under = f" under {attribute!r}" if len(targets.grouping.attributes) > 1 else ""
    cause = "the table has no row"
    if targets.settings.target == "relevant":
        cause = "no labelled document is relevant"
    warn(
        f"a target is missing in {counted(tally.counts['no target'], 'query')}, such as "
        f"{query!r}{under}: {cause} there, so no share is enforced"
    )


def warn_of_unlabelled(tally: Tally, grouping: Grouping) -> None:
    total = tally.counts["pool documents"]
    for attribute in grouping.attributes:
        what = ("unlabelled", attribute)
        if what not in tally:
            continue
        count = tally.counts[what]
        column = f" under {attribute!r}" if len(grouping.attributes) > 1 else ""
        warn(
            f"{grouping.source}: {count:,} of {total:,} pool documents ({count / total:.1%}) are "
            f"unlabelled{column}, such as {tally.examples[what]!r}"
        )
