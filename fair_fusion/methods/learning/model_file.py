"""A model as JSON."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from fair_fusion.data.features import FEATURES
from fair_fusion.errors import InputError, option
from fair_fusion.io.files.content import open_content
from fair_fusion.io.record import Reading, record
from fair_fusion.io.sources import is_path
from fair_fusion.methods.learning.model import Fitted
from fair_fusion.options.types import Source
from fair_fusion.version import VERSION

FORMAT = 1
_LARGEST_WEIGHT = 1e100


def render_model(model: Fitted) -> str:
    runs = []
    for name, weights in zip(model.runs, model.weights.tolist(), strict=True):
        runs.append({"name": name, "weights": dict(zip(FEATURES, weights, strict=True))})
    head = json.dumps(
        {"format": FORMAT, "version": VERSION, "runs": runs}, indent=1, ensure_ascii=False
    )
    queries = json.dumps(model.queries, ensure_ascii=False)  # on one line, as there may be many
    return head.removesuffix("\n}") + f',\n "training_queries": {queries}\n}}\n'


def read_model(source: Source) -> Fitted:
    """From a file, or from its parsed JSON."""
    if isinstance(source, Mapping):
        return _checked("the model", source)
    if not is_path(source):
        raise InputError(
            f"{option('model')} must be a file, or what `learn` returned, not "
            f"{type(source).__name__}"
        )
    with open_content(source, "a model") as content:
        if b"{" not in content.head():  # such as a large run, which is not worth reading
            raise _damaged(content.name, "it is not JSON")
        try:
            data = json.loads(b"".join(content.chunks()))
        except (ValueError, RecursionError):
            raise _damaged(content.name, "it is not valid JSON, and may be cut short") from None
        record(Reading(content.name, content.sha256, "model", "JSON"))
        return _checked(content.name, data)


def _checked(name: str, data: Any) -> Fitted:
    if not isinstance(data, Mapping) or type(data.get("format")) is not int or data["format"] < 1:
        raise _damaged(name, "it has no `format` number")
    if data["format"] > FORMAT:
        raise InputError(
            f"{name} is a model of format {data['format']}, which is newer than format {FORMAT} "
            f"that fair-fusion {VERSION} reads. Upgrade fair-fusion"
        )

    runs = data.get("runs")
    if not isinstance(runs, list) or not runs or not all(isinstance(run, Mapping) for run in runs):
        raise _damaged(name, "it has no list of `runs`")
    names = [run.get("name") for run in runs]
    if not _are_texts(names) or len(set(names)) < len(names):
        raise _damaged(name, "its runs need a `name` each, and all different")
    weights = [_weights_of(name, run) for run in runs]

    queries = data.get("training_queries")
    if not _are_texts(queries):
        raise _damaged(name, "it has no list of `training_queries`")
    return Fitted(tuple(names), np.array(weights, float), tuple(data["training_queries"]))


def _weights_of(name: str, run: Mapping[str, Any]) -> list[float]:
    weights = run.get("weights")
    if not isinstance(weights, Mapping) or weights.keys() != set(FEATURES):
        raise _damaged(name, f"{run['name']} needs `weights` for {', '.join(FEATURES)}")
    for feature, weight in weights.items():
        if type(weight) not in (int, float) or not 0 <= weight <= _LARGEST_WEIGHT:
            raise _damaged(name, f"the {feature} weight of {run['name']} is no number from 0 up")
    return [weights[feature] for feature in FEATURES]


def _are_texts(values: Any) -> bool:
    return isinstance(values, list) and all(isinstance(value, str) for value in values)


def _damaged(name: str, cause: str) -> InputError:
    return InputError(
        f"{name} is damaged, or not a model: {cause}. Make one with `fair-fusion learn`"
    )
