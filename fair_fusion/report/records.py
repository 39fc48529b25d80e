"""The parts that every JSON report has: its summary and its settings."""

import json
import math
import os
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from fair_fusion.data.features import FEATURES
from fair_fusion.engine.results import Results
from fair_fusion.io.record import Reading
from fair_fusion.options.option import definitions
from fair_fusion.options.settings import Settings
from fair_fusion.report.columns import Record
from fair_fusion.report.overall import overall_record, share_records
from fair_fusion.report.totals import summary_of
from fair_fusion.version import VERSION

FORMAT = 1


def summary_record(results: Results) -> Record:
    """The JSON report's `summary`."""
    record = summary_of(results) | {"groups": share_records(results)}
    if results.bounded:
        record["overall"] = overall_record(results)
    return record


def options_record(settings: Settings) -> Record:
    """The options that need no runs or labels to be written down."""
    record: Record = {"k": list(settings.cutoffs)}
    for name, option in definitions(Settings).items():
        if option.field == name:
            record[name] = settings.plain(name)
    record["bounds"] = [
        {"group": group, "min": float(shares.low), "max": float(shares.high)}
        for group, shares in settings.bounds
    ]
    return record


def settings_record(results: Results, folder: str | None = None) -> Record:
    """Each option under its own name. Those with values that JSON lacks are spelt out.

    Args:
        folder: The report's own. With it, each file has its path from there.
    """
    settings = results.settings
    job, method = results.job, results.first.method
    record: Record = {"method": method and method.name, "runs": job.names["input"]}
    weights = settings.weights.of(len(job.names["input"]))
    return (
        record
        | options_record(settings)
        | {
            "weights": list(map(settings.weights.cost, weights)),
            "attribute": list(settings.attributes),
            "rerank": job.names["reranked"],
            "tag": job.provenance.tag,
            "attributes": list(results.grouping.attributes),
            "group_pattern": settings.pattern.pattern if settings.pattern else None,
            "order": settings.order if isinstance(settings.order, dict) else list(settings.order),
            "columns": [f"{role}={name}" for role, name in settings.columns],
            "learned_weights": _learned_weights(results),
            "cross_validated": results.pipeline.is_cross_validated,
            "version": VERSION,
            "files": [_file_record(each, folder) for each in job.provenance.files],
        }
    )


def _file_record(reading: Reading, folder: str | None) -> Record:
    record = asdict(reading) | {"summary": str(reading)}
    del record["path"]
    if folder is not None and reading.path is not None:
        with suppress(ValueError):  # on another drive
            path = os.path.relpath(reading.path, os.path.realpath(folder))
            record["path"] = path.replace(os.sep, "/").encode(errors="replace").decode()
    return record


def _learned_weights(results: Results) -> list[Record] | None:
    """One per input. In a cross-validation, they are those of the model of all the queries."""
    if results.pipeline.rankers is None:
        return None
    weights = results.pipeline.rankers.general.tolist()
    return [dict(zip(FEATURES, of_run, strict=True)) for of_run in weights]


def to_json(data: Any, **style: Any) -> str:
    """JSON has no NaN or infinity, so they become null."""
    try:
        return json.dumps(data, ensure_ascii=False, allow_nan=False, **style)
    except ValueError:
        return json.dumps(_finite(data), ensure_ascii=False, allow_nan=False, **style)


def _finite(data: Any) -> Any:
    if isinstance(data, dict):
        return {name: _finite(value) for name, value in data.items()}
    if isinstance(data, list):
        return [_finite(value) for value in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None
    return data
