"""What "fair" means in a job, in sentences for a reader who did not run it."""

from fair_fusion.errors import some
from fair_fusion.fairness.attention import attention_of_positions
from fair_fusion.fairness.targets import Targets
from fair_fusion.options.parsing import EVERY_ATTRIBUTE
from fair_fusion.options.settings import Settings
from fair_fusion.report.words import as_counts, given_share, share_range, tops

UNLABELLED_RAISE_LIMITS = (
    "Some documents have no label, so a group's upper limit starts from its share of the "
    "labelled ones."
)
_TARGETS = {
    "pool": "each group's share of the documents retrieved for it",
    "corpus": "each group's share of the corpus",
    "equal": "an equal share for each group",
    "relevant": "each group's share of its relevant documents",
    "merit": "each group's share of the RRF scores of the documents retrieved for it",
    "table": "each group's share in the target table",
}
_DUES = {
    "pool": "its share of the documents retrieved",
    "corpus": "its share of the corpus",
    "equal": "an equal share",
    "relevant": "its share of the relevant documents",
    "merit": "its share of the retrieved documents' RRF scores",
    "table": "its share in the target table",
}


def promises(targets: Targets, has_traffic: bool) -> list[str]:
    attributes = targets.grouping.attributes
    if not attributes:
        return []
    sentences = [_in_each_query(targets), _exposure(targets, has_traffic)]
    if attributes != ("group",):
        sentences.append(f"Groups are by {' and by '.join(attributes)}.")
    return list(filter(None, sentences))


def due(settings: Settings) -> str:
    """What the figures in a table of groups are."""
    worth = "Exposure counts higher positions for more."
    if settings.attention == "count":
        worth = "Each position counts as 1."
    elif settings.attention != "exposure":
        curve = attention_of_positions(settings.attention, min(settings.k, 4))
        values = ", ".join(f"{value:.3g}" for value in curve)
        worth = f"The positions count {values}{' and so on' * (settings.k > 4)}."
    moved = ", moved into its bound if it has one" if settings.bounds else ""
    return f"A group is due {_DUES[settings.target or 'pool']}{moved}. {worth}"


def _caps(targets: Targets) -> str:
    """Such as "at most 2 of any one seller"."""
    given = targets.settings.max_per_group
    if not isinstance(given, dict):
        return f"at most {given} of any one group"
    names = {EVERY_ATTRIBUTE: "other group"}
    in_order = sorted(given.items(), key=lambda pair: pair[0] == EVERY_ATTRIBUTE)
    return " and ".join(
        f"at most {cap} of any one {names.get(name, name)}" for name, cap in in_order
    )


def _in_each_query(targets: Targets) -> str | None:
    settings = targets.settings
    shares = []
    if settings.holds_per_query:
        named = [
            f"{_bound(targets, group)} ({as_counts(settings.k, *counts)})"
            for group, counts in targets.counts_of_named().items()
        ]
        if named:
            shares.append(some(named))
        if settings.target:
            target = _TARGETS[settings.target]
            if settings.slack:
                target += f", give or take {given_share(settings.slack)}"
            shares.append(f"otherwise {target}" if shares else target)
    rounding = " Shares round outward to whole documents." if shares else ""
    if settings.max_per_group:
        shares.append(_caps(targets))
    if not shares:
        return None
    hold = "holds" if len(settings.cutoffs) == 1 else "each hold"
    return f"A query is fair if its {tops(settings.cutoffs)} {hold} {'; '.join(shares)}.{rounding}"


def _bound(targets: Targets, group: int) -> str:
    return f"{targets.grouping.name(group)} {share_range(*targets.named[group])}"


def _exposure(targets: Targets, has_traffic: bool) -> str | None:
    settings = targets.settings
    if not settings.holds_exposure:
        return None
    rule = targets.overall_rule
    what = f"{'count' if settings.attention == 'count' else 'exposure'} in the top {settings.k}"
    clauses = []
    if targets.named:
        bounds = some(_bound(targets, group) for group in targets.named)
        clauses.append(f"the shares of the {what} are {bounds}, missed by less than one last place")
    if rule.is_held_to_due.any() or not targets.named:
        is_for_all = rule.is_held_to_due.sum() + len(targets.named) == targets.labelled.sum()
        whose = (
            "group" if not targets.named else "other group" if is_for_all else "other capped group"
        )
        clauses.append(
            f"each {whose}'s {what} is within {given_share(settings.tolerance)} of its due, or "
            "else less than one last place from it"
        )
    opening = "A run is fair overall if, over all its queries,"
    if settings.holds_query_exposure:
        opening = "Also, within the query," if settings.max_per_group else "A query is fair if"
    worth = f": {rule.last_place:.2g}"
    if settings.holds_overall and (settings.repeats > 1 or has_traffic):
        worth = " in the ranking with the least traffic"
    elif settings.repeats > 1:
        worth = " in one of the query's rankings"
    return (
        f"{opening} {', and '.join(clauses)}. A last place is what position {settings.k} is "
        f"worth{worth}."
    )
