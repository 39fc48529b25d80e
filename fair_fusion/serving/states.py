"""A `Fuser`'s totals and prices as JSON, and what else one can start from."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fair_fusion.data.grouping import Group
from fair_fusion.engine.results import Results
from fair_fusion.errors import InputError, option
from fair_fusion.fairness.attention import attention_of_tops
from fair_fusion.fairness.targets import Targets
from fair_fusion.io.files.content import HeldFile
from fair_fusion.io.sources import is_path
from fair_fusion.methods import Method
from fair_fusion.options.settings import Settings
from fair_fusion.report.records import Record, options_record
from fair_fusion.serving.account import FIELDS, PRICE, RECEIVED, RULE
from fair_fusion.serving.controller import Standing
from fair_fusion.serving.release_pickle import read_release_pickle

FORMAT = 1
# Those that the totals or the prices rest on.
_SETTINGS = (
    *("k", "scope", "target", "tolerance", "attention", "slack", "max_per_group"),
    *("unlabelled", "intersect", "input_depth", "norm", "rrf_k"),
)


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


def as_json(settings: Record, standing: Standing) -> Record:
    groups = [
        {"attribute": group.attribute, "group": group.name, "labelled": group.labelled}
        | dict(zip(FIELDS, values, strict=True))
        for group, values in zip(standing.groups, standing.table.T.tolist(), strict=True)
    ]
    totals = {"requests": standing.requests, "attention": standing.total, "groups": groups}
    return {"format": FORMAT, "settings": json.loads(json.dumps(settings)), **totals}


def read(state: Any, settings: Record, targets: Targets) -> Standing:
    """From what `as_json` gave, its text or its file, or the file of a pickle of version 0.3.0."""
    name = "the state"
    if is_path(state) and not str(state).lstrip().startswith("{"):
        name, state = HeldFile.of(state)
    if isinstance(state, bytes) and not state.lstrip(b" \t\r\n\xef\xbb\xbf").startswith(b"{"):
        return _of_release_pickle(name, state, targets)
    try:
        state = json.loads(state) if isinstance(state, str | bytes) else state
        if not isinstance(state, Mapping):
            raise TypeError(f"it is of the type {type(state).__name__}")
        if state["format"] != FORMAT:
            raise InputError(
                f"{name} has the format {state['format']!r}, and this version reads {FORMAT}"
            )
        _check_settings(name, {key: state["settings"][key] for key in settings}, settings)
        return _under_own_attribute(_standing(state), targets)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{name} is damaged, or not what `Fuser.state` gave: {cause}") from None


def of_fusion(results: Results, settings: Record, targets: Targets) -> Standing:
    """Its prices, without its totals."""
    assert results.method is not None
    _check_settings("the fusion", settings_of(results.settings, results.method), settings)
    proof = results.proofs.get(results.evaluated[0].key)
    if proof is None or proof.prices is None:
        raise InputError(f"the fusion has no prices, as {results.method} ignores the bounds")
    table = np.zeros((len(FIELDS), len(proof.prices)))
    table[PRICE] = proof.prices
    table[RULE] = results.pipeline.targets.overall_rule[:3]
    return prices_alone(Standing(list(results.grouping.groups), table, 0, 0), targets)


def prices_alone(standing: Standing, targets: Targets) -> Standing:
    has_price = standing.table[PRICE] != 0
    groups = [group for group, is_kept in zip(standing.groups, has_price, strict=True) if is_kept]
    table = standing.table[:, has_price]
    table[:PRICE] = 0
    return _under_own_attribute(Standing(groups, table, 0.0, 0), targets)


def _under_own_attribute(standing: Standing, targets: Targets) -> Standing:
    """A table's one column has a name, where a function's labels have none."""
    attributes = targets.grouping.attributes
    is_renamed = len(attributes) == len({group.attribute for group in standing.groups}) == 1
    if not is_renamed or (not targets.grouping.complete and standing.requests):
        return standing
    return standing._replace(
        groups=[group._replace(attribute=attributes[0]) for group in standing.groups]
    )


def _check_settings(name: str, theirs: Record, ours: Record) -> None:
    for key, value in theirs.items():
        if value != ours[key]:
            raise InputError(
                f"{name} was made with `{key}` {value!r}, and this Fuser has {ours[key]!r}. Give "
                "the same, or start without a state"
            )


def _standing(state: Mapping[str, Any]) -> Standing:
    records = state["groups"]
    groups = [Group(each["attribute"], each["group"], each["labelled"]) for each in records]
    if any(list(map(type, group[:3])) != [str, str, bool] for group in groups) or len(
        set(groups)
    ) < len(groups):
        raise ValueError("a group is listed twice, or its name is no text")
    columns = [[_number(each, field) for each in records] for field in FIELDS]
    table = np.array(columns, float).reshape(len(FIELDS), len(groups))
    return Standing(groups, table, _number(state, "attention"), int(_number(state, "requests")))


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


def _of_release_pickle(name: str, data: bytes, targets: Targets) -> Standing:
    """Its totals. It had no prices to keep, and no count of its requests."""
    stored = read_release_pickle(name, data)
    settings = targets.settings
    for key, value in stored.settings.items():
        if getattr(settings, key) != value:
            raise InputError(f"{name} was kept under {option(key, value)}. Give that")
    table = np.zeros((len(FIELDS), len(stored.groups)))
    table[: RECEIVED + 1] = [*stored.totals[1:], stored.received]
    is_held = bool(settings.target or settings.max_per_group or not settings.bounds)
    table[RULE] = np.transpose(
        [(is_held and group.labelled, 0, 1) for group in stored.groups]
    ).reshape(3, -1)
    full_top = attention_of_tops(settings.attention, settings.k)[-1]
    return Standing(
        stored.groups, table, stored.totals.total, round(stored.totals.total / full_top)
    )
