"""How much of the pools the labels cover."""

from fair_fusion.bounds.limits import Limits
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import where
from fair_fusion.errors import warn
from fair_fusion.labels.grouping import Grouping
from fair_fusion.pools.pools import Pools
from fair_fusion.pools.tally import Tally


def note_unlabelled(tally: Tally, targets: Targets, pools: Pools, limits: Limits) -> None:
    """Count the pools' documents, and under each attribute those without a label."""
    tally.add("pool documents", None, sum(pools.sizes.tolist()))
    for number, counts in enumerate(limits.unlabelled.T.tolist()):
        if any(counts):
            row, group = targets.membership.members(pools.kinds)
            rows = row[group == where(~targets.labelled)[number]]
            (example,) = pools.ids(rows[pools.in_pool().take(rows)][:1])
            tally.add(("unlabelled", targets.grouping.attributes[number]), example, sum(counts))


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
