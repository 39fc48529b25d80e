"""A `Fuser`'s totals and prices as JSON, and what else one can start from."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from fair_fusion.data.grouping import Group
from fair_fusion.engine.results import Results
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
    return record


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
        theirs = {key: state["settings"][key] for key in settings}
        _check_settings(name, theirs, settings, _OF_TOTALS)
        snapshot = _under_own_attribute(_snapshot(state), targets)
        if any(theirs[key] != settings[key] for key in _OF_SCALE):
            snapshot.entries["price"] = 0
        return snapshot, theirs == settings
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{name} is damaged, or not what `Fuser.state` gave: {cause}") from None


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
    has_price = snapshot.entries["price"] != 0
    groups = [group for group, is_kept in zip(snapshot.groups, has_price, strict=True) if is_kept]
    entries = snapshot.entries[has_price]
    for field in TOTALS:
        entries[field] = 0
    return _under_own_attribute(Snapshot(groups, entries, 0.0, 0), targets)


def _under_own_attribute(snapshot: Snapshot, targets: Targets) -> Snapshot:
    """A table's one column has a name, where a function's labels have none."""
    attributes = targets.grouping.attributes
    is_renamed = len(attributes) == len({group.attribute for group in snapshot.groups}) == 1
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
            f"{name} was made with {'; and with '.join(differences)}. Give the same, or start "
            "without a state"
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
    groups = [Group(each["attribute"], each["group"], each["labelled"]) for each in records]
    are_named = all(list(map(type, group[:3])) == [str, str, bool] for group in groups)
    if not are_named or len(set(groups)) < len(groups):
        raise ValueError("a group is listed twice, or its name is no text")
    entries = empty_entries(len(groups))
    for field in FIELDS:
        if field != "shown":
            entries[field] = [_number(each, field) for each in records]
    entries["shown"] = [
        _number(each, "shown") if "shown" in each else unknown
        for each, unknown in zip(records, uncounted(entries["received"]), strict=True)
    ]
    return Snapshot(groups, entries, _number(state, "attention"), int(_number(state, "requests")))


def _number(record: Mapping[str, Any], field: str) -> float:
    value = record[field]
    least = -math.inf if field == "price" else -1e-6  # sums may round below 0
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or not least < value < math.inf
    ):
        raise ValueError(f"it has {value!r} for {field}")
    return float(value)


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
