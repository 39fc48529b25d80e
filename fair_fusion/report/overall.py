"""Fairness over all the queries, as plain data."""

from typing import Any

from fair_fusion.bounds.dues import Account
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import where
from fair_fusion.engine.balancing import Proof
from fair_fusion.engine.results import Results, RunResult


def overall_record(results: Results) -> dict[str, Any]:
    """The JSON report's `summary.overall`."""
    settings = results.settings
    proof = results.proofs.get(results.subjects[0].row, Proof())
    groups = []
    for run in results.subjects:
        for record in group_records(results.pipeline.targets, results.account(run)).values():
            groups.append(record if results.method else {"run": run.name} | record)
    return {
        "enforced": settings.holds_overall and not results.ignores_bounds,
        "attention": settings.attention,
        "tolerance": float(settings.tolerance),
        "fair": all(results.account(run).fair for run in results.subjects),
        "infeasible": proof.infeasible,
        "lower_bound": None
        if proof.lower_bound is None
        else settings.weights.cost(proof.lower_bound),
        "groups": groups,
    }


def group_records(targets: Targets, account: Account) -> dict[int, dict[str, Any]]:
    """By number, the groups that were due something, got something, or have a bound."""
    dues = account.dues
    is_shown = targets.labelled & ((dues.due > 0) | (account.received > 0))
    is_shown[list(targets.named)] = True
    return {
        number: {
            "attribute": targets.grouping.groups[number].attribute,
            "group": targets.grouping.groups[number].name,
            "due": dues.due.item(number),
            "received": account.received.item(number),
            "min": int(dues.low[number]),
            "max": int(dues.high[number]),
        }
        for number in where(is_shown).tolist()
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
