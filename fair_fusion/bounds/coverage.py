"""How much of the pools the labels cover."""

from fair_fusion.bounds.limits import QueryLimits
from fair_fusion.bounds.targets import Targets
from fair_fusion.errors import warn
from fair_fusion.labels.grouping import Grouping
from fair_fusion.pools.pools import Pool
from fair_fusion.pools.tally import Tally


def note_unlabelled(tally: Tally, targets: Targets, pool: Pool, limits: QueryLimits) -> None:
    """Count the pool's documents, and under each attribute those without a label."""
    tally.add("pool documents", None, pool.size)
    for attribute, stand_in in targets.unlabelled.items():
        if count := limits.group_sizes.get(stand_in):
            what = ("unlabelled", attribute)
            example = None if what in tally else _first_member(targets.grouping, pool, stand_in)
            tally.add(what, example, count)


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


def _first_member(grouping: Grouping, pool: Pool, group: int) -> str:
    docs = zip(pool.docs, pool.kinds, strict=True)
    return str(next(doc for doc, kind in docs if group in grouping.kinds[kind]))
