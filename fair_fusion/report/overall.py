"""Fairness over all the queries, as plain data."""

from collections.abc import Iterable, Sequence
from typing import Any

from fair_fusion.bounds.dues import Account
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import Ints, where
from fair_fusion.data.grouping import Group, fold
from fair_fusion.engine.balancing import Proof
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.overall.ledger import Ledger


def overall_record(results: Results) -> dict[str, Any]:
    """The JSON report's `summary.overall`."""
    targets = results.pipeline.targets
    groups = []
    for run in results.subjects:
        for record in group_records(
            targets.grouping.groups, results.account(run), targets.named
        ).values():
            groups.append(record if results.method else {"run": run.name} | record)
    accounts = list(map(results.account, results.subjects))
    proof = results.proofs.get(results.subjects[0].row, Proof())
    return _record(targets, results.ignores_bounds, accounts, proof, groups)


def ledger_record(ledger: Ledger, targets: Targets, ignores_bounds: bool) -> dict[str, Any]:
    """The same for a service's requests so far."""
    groups, account = ledger.account()
    records = group_records(groups, account, where(account.dues.low > 0).tolist()).values()
    by_name = sorted(records, key=lambda record: (record["attribute"], fold(record["group"])))
    return _record(targets, ignores_bounds, [account], Proof(), by_name)


def _record(
    targets: Targets, ignores_bounds: bool, accounts: list[Account], proof: Proof, groups: list[Any]
) -> dict[str, Any]:
    settings = targets.settings
    return {
        "enforced": settings.holds_overall and not ignores_bounds,
        "attention": settings.attention,
        "tolerance": float(settings.tolerance),
        "fair": all(account.fair for account in accounts),
        "infeasible": proof.infeasible,
        "lower_bound": None
        if proof.lower_bound is None
        else settings.weights.cost(proof.lower_bound),
        "last_place": accounts[0].dues.last_place,
        "unshown": max(len(account.unshown()) for account in accounts),
        "unretrieved": len(unretrieved(targets, accounts[0])),
        "groups": groups,
    }


def unretrieved(targets: Targets, account: Account) -> Ints:
    """The groups that the labels have documents of, and that no run retrieved."""
    is_retrieved = account.dues.is_retrieved[: len(targets.labelled)]  # a service meets more
    return where(targets.labelled & (targets.corpus_sizes() > 0) & ~is_retrieved)


def group_records(
    groups: Sequence[Group], account: Account, bounded: Iterable[int] = ()
) -> dict[int, dict[str, Any]]:
    """By number, the groups that were due something, got something, or have a bound."""
    dues = account.dues
    is_shown = (dues.due > 0) | (account.received > 0)
    is_shown[list(bounded)] = True
    return {
        number: {
            "attribute": groups[number].attribute,
            "group": groups[number].name,
            "due": dues.due.item(number),
            "received": account.received.item(number),
            "min": dues.low.item(number),
            "max": dues.high.item(number),
        }
        for number in where(is_shown).tolist()
        if groups[number].labelled
    }


def standing(results: Results, run: RunResult) -> dict[str, Any]:
    """For a run's row in a table: whether it is fair overall, and its worst group."""
    if not results.bounded:
        return {"fair_overall": None, "worst_group": None, "worst_of_due": None}
    account = results.account(run)
    worst = account.worst()
    return {
        "fair_overall": account.fair,
        "worst_group": None if worst is None else results.grouping.name(worst),
        "worst_of_due": None if worst is None else account.of_due(worst),
    }
