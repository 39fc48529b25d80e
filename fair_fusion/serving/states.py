"""A `Fuser`'s totals and prices as JSON, and what else one can start from."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.data.grouping import Group, fold
from fair_fusion.engine.results import Results
from fair_fusion.engine.rules import rules_of
from fair_fusion.errors import InputError, option
from fair_fusion.fairness.attention import attention_of_tops
from fair_fusion.fairness.targets import Targets
from fair_fusion.io.files.content import HeldFile
from fair_fusion.io.sources import is_path
from fair_fusion.methods import Method
from fair_fusion.options.settings import Settings
from fair_fusion.report.columns import Record
from fair_fusion.report.records import options_record
from fair_fusion.serving.release_pickle import read_release_pickle
from fair_fusion.serving.totals import FIELDS, RULE, TOTALS, Snapshot, empty_entries, uncounted

FORMAT = 1
# Those that the prices rest on.
_SETTINGS = (
    *("k", "scope", "target", "tolerance", "attention", "slack", "max_per_group"),
    *("unlabelled", "intersect", "input_depth", "norm", "rrf_k"),
)
# A state goes on under other settings, but not under these, which its totals rest on.
_OF_TOTALS = ("k", "attention", "target", "bound", "unlabelled", "intersect")
# These set the scale of the scores, and so of the prices.
_OF_SCALE = ("method", "norm", "rrf_k", "weights")

DAMAGE = (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError)
"""What reading raises, where JSON has another shape than ours."""


def settings_of(settings: Settings, method: Method) -> Record:
    options = options_record(settings)
    record = {"method": method.name} | {name: options[name] for name in _SETTINGS}
    record["bound"] = sorted(
        [each["group"], each["min"], each["max"]] for each in options["bounds"]
    )
    if settings.target == "table":
        record["target"] = sorted([row.group, row.share] for row in settings.target_source.rows)
    weights = settings.weights.whole or ()
    record["weights"] = sorted(weights) if len(set(weights)) > 1 else None
    # Version 0.4 had none of these, so they are listed only where they are on.
    later = ["minimums_only", *(rule.keyword for rule in rules_of(settings))]
    return record | {name: options[name] for name in later if options[name]}


def have_one_scale(theirs: Record, ours: Record) -> bool:
    return all(theirs.get(key) == ours[key] for key in _OF_SCALE)


def check_totals(name: str, theirs: Record, ours: Record) -> None:
    _check_settings(name, theirs, ours, _OF_TOTALS)


def check_groups(name: str, groups: Sequence[Group], targets: Targets) -> None:
    """A catalog changes, but not all at once."""
    theirs, ours = (
        [fold(group.name) for group in each if group.labelled]
        for each in (groups, targets.grouping.groups)
    )
    if targets.grouping.complete and theirs and set(theirs).isdisjoint(ours):
        raise InputError(
            f"{name} was made with other `groups`, such as {theirs[0]!r}. Give the same, or start "
            "anew"
        )


def cause_of(error: Exception) -> str:
    return f"it has no {error}" if isinstance(error, KeyError) else f"{error!s:.200}"


def as_json(settings: Record, snapshot: Snapshot) -> Record:
    groups: list[Record] = [
        {"attribute": group.attribute, "group": group.name, "labelled": group.labelled}
        | dict(zip(FIELDS, values, strict=True))
        for group, values in zip(snapshot.groups, snapshot.entries.tolist(), strict=True)
    ]
    for group in groups:
        if math.isnan(group["shown"]):
            del group["shown"]
    totals = {"requests": snapshot.requests, "attention": snapshot.total, "groups": groups}
    return {"format": FORMAT, "settings": json.loads(json.dumps(settings)), **totals}


def read(state: Any, settings: Record, targets: Targets) -> tuple[Snapshot, bool]:
    """From what `as_json` gave, its text or its file, or the file of a pickle of version 0.3.0.

    Also returns whether it was made under just these settings.
    """
    name = "the state"
    if is_path(state) and not str(state).lstrip().startswith("{"):
        name, state = HeldFile.of(state)
    if isinstance(state, bytes) and not state.lstrip(b" \t\r\n\xef\xbb\xbf").startswith(b"{"):
        return _of_release_pickle(name, state, targets), False
    try:
        state = json.loads(state) if isinstance(state, str | bytes) else state
        if not isinstance(state, Mapping):
            raise TypeError(f"it is of the type {type(state).__name__}")
        if state["format"] != FORMAT:
            raise InputError(
                f"{name} has the format {state['format']!r}, and this version reads {FORMAT}"
            )
        theirs = state["settings"]
        check_totals(name, theirs, settings)
        snapshot = under_own_attribute(_snapshot(state), targets)
        check_groups(name, snapshot.counted().groups, targets)
        if not have_one_scale(theirs, settings):
            snapshot.entries["price"] = 0
        return snapshot, theirs == settings
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(
            f"{name} is damaged, or not what `Fuser.state` gave: {cause_of(error)}"
        ) from None


def of_fusion(results: Results, settings: Record, targets: Targets) -> Snapshot:
    """Its prices, without its totals."""
    method, proof = results.first.method, results.first.proof
    assert method is not None
    theirs = settings_of(results.settings, method)
    _check_settings("the fusion", theirs, settings, _OF_TOTALS + _OF_SCALE)
    if proof is None or proof.prices is None:
        raise InputError(f"the fusion has no prices, as {method} ignores the bounds")
    rule = results.targets.overall_rule
    entries = empty_entries(len(proof.prices))
    entries["price"] = proof.prices
    for field in RULE:
        entries[field] = getattr(rule, field)
    return prices_alone(Snapshot(list(results.grouping.groups), entries, 0, 0), targets)


def prices_alone(snapshot: Snapshot, targets: Targets) -> Snapshot:
    groups, entries, _, _ = snapshot.of(snapshot.entries["price"] != 0)
    entries[list(TOTALS)] = 0
    return under_own_attribute(Snapshot(groups, entries, 0.0, 0), targets)


def under_own_attribute(snapshot: Snapshot, targets: Targets) -> Snapshot:
    """A table's one column has a name, where a function's labels have none."""
    attributes = targets.grouping.attributes
    theirs = tuple({group.attribute for group in snapshot.groups})
    is_renamed = len(attributes) == len(theirs) == 1 and attributes != theirs
    if not is_renamed or (not targets.grouping.complete and snapshot.requests):
        return snapshot
    return snapshot._replace(
        groups=[group._replace(attribute=attributes[0]) for group in snapshot.groups]
    )


def _check_settings(name: str, theirs: Record, ours: Record, keys: Sequence[str]) -> None:
    differences = []
    for key in keys:
        old, new = _as_typed(key, theirs[key]), _as_typed(key, ours[key])
        if old != new:
            differences.append(f"`{key}` {old!r}, and this Fuser has {new!r}")
    if differences:
        raise InputError(
            f"{name} was made with {'; and with '.join(differences)}. Give the same, or start anew"
        )


def _as_typed(key: str, value: Any) -> Any:
    """Exposure counts in the largest k. A cap or a bound alone leaves the dues to the pool."""
    if key == "k":
        return max(value)
    if key == "bound":
        return {group: (low, high) for group, low, high in value} or None
    if key == "target":
        return dict(value) if isinstance(value, list) else value or "pool"
    return value


def _snapshot(state: Mapping[str, Any]) -> Snapshot:
    records = state["groups"]
    names = [(each["attribute"], each["group"], each["labelled"]) for each in records]
    columns = {field: [each[field] for each in records] for field in FIELDS if field != "shown"}
    columns["shown"] = [each.get("shown", None if each["received"] else 0) for each in records]
    return checked_snapshot(state, names, columns)


def checked_snapshot(
    totals: Mapping[str, Any], names: Sequence[Any], columns: Mapping[str, Sequence[Any]]
) -> Snapshot:
    """From the plain values of some fields. Where those are not sound, it raises `DAMAGE`."""
    groups = [Group(*name) for name in names]
    types = {(type(attribute), type(name), type(labelled)) for attribute, name, labelled in names}
    if types - {(str, str, bool)} or len(set(groups)) < len(groups):
        raise ValueError("a group is listed twice, or its name is no text")
    entries = empty_entries(len(groups))
    for field, values in columns.items():
        entries[field] = _numbers(field, values).reshape(len(groups))
    total, requests = (
        _numbers(field, [totals[field]]).item() for field in ("attention", "requests")
    )
    return Snapshot(groups, entries, total, int(requests))


def _numbers(field: str, values: Sequence[Any]) -> Floats:
    may_be_unknown = field == "shown"
    if set(map(type, values)) - {int, float, type(None)}:
        raise ValueError(f"it has something other than a number for {field}")
    numbers = np.array(values, float)
    least = -math.inf if field == "price" else -1e-6  # sums may round below 0
    is_sound = ((numbers > least) & (numbers < math.inf)) | (np.isnan(numbers) & may_be_unknown)
    if not is_sound.all():
        raise ValueError(f"it has {values[is_sound.argmin()]!r} for {field}")
    return numbers


def _of_release_pickle(name: str, data: bytes, targets: Targets) -> Snapshot:
    """Its totals. It had no prices to keep, and no count of its requests."""
    stored = read_release_pickle(name, data)
    settings = targets.settings
    for key, value in stored.settings.items():
        if getattr(settings, key) != value:
            raise InputError(f"{name} was kept under {option(key, value)}. Give that")
    is_held = bool(settings.target or settings.max_per_group or not settings.bounds)
    entries = empty_entries(len(stored.groups))
    total, entries["due"], entries["upper_due"], entries["retrieved"] = stored.totals
    entries["received"] = stored.received
    entries["shown"] = uncounted(entries["received"])
    entries["is_held_to_due"] = [is_held and group.labelled for group in stored.groups]
    entries["most_share"] = 1
    full_top = attention_of_tops(settings.attention, settings.k)[-1]
    return Snapshot(stored.groups, entries, total, round(total / full_top))
