"""From a JSON report back to the arguments of the `fuse` that wrote it."""

import json
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from fair_fusion.errors import FileError, InputError, option, warn
from fair_fusion.io.files.content import open_content
from fair_fusion.io.record import Reading
from fair_fusion.io.sources import is_path
from fair_fusion.methods import METHODS
from fair_fusion.options.entry_points import SettingOptions
from fair_fusion.options.option import definitions
from fair_fusion.report.records import FORMAT, Record

_ONE_OR_THE_OTHER = [{"groups", "group_pattern"}, {"method", "rerank"}]
_FILE_ROLES = ("groups", "target", "qrels", "model", "traffic")


class Replayed(NamedTuple):
    """A report's path, and its `settings`."""

    path: str
    settings: Record

    def files(self, role: str) -> list[Record]:
        return [file for file in self.settings["files"] if file.get("role") == role]

    def found(self, file: Record, remedy: str) -> str:
        """Where the report says, or else by its name beside the report, or here."""
        if file["sha256"] is None:
            raise InputError(f"{self.path}: {file['name']} was no file. Give {remedy} again")
        folder = os.path.dirname(self.path)
        places = [os.path.join(folder, file.get("path") or file["name"])]
        places += [os.path.join(folder, file["name"]), file["name"]]
        for place in filter(os.path.exists, places):
            return os.path.normpath(place) if os.path.exists(os.path.normpath(place)) else place
        raise FileError(f"{self.path} names {places[0]}, which is not there. Give {remedy} again")


def replayed_arguments(*runs: Any, **given: Any) -> dict[str, Any]:
    """Those of the report in `settings` that the caller did not override."""
    if given.get("settings") is None:
        return {}
    if not is_path(given["settings"]):
        raise InputError(
            f"{option('settings')} takes a report's path, from which it finds the files"
        )
    report = _read(os.fsdecode(given["settings"]))
    overridden = set(given).union(*(pair for pair in _ONE_OR_THE_OTHER if pair & given.keys()))
    if runs:
        overridden.add("runs")
    try:
        arguments = _options(report.settings) | _sources(report, overridden)
    except (KeyError, TypeError, AttributeError, IndexError) as error:
        raise InputError(f"{report.path}: its settings are damaged ({error!r})") from None
    kept = {name: value for name, value in arguments.items() if name not in overridden}
    if report.settings.get("attributes") and not {"groups", "group_pattern"} & {*kept, *given}:
        raise InputError(f"{report.path}: its labels were no file. Give {option('groups')} again")
    if "method" in kept and str(kept["method"]) not in METHODS:
        raise InputError(
            f"{report.path}: its method {kept['method']} is not one of ours. Give that function "
            f"as {option('method')} again"
        )
    return kept | {"settings": report}


def warn_of_changes(report: Replayed, readings: Sequence[Reading]) -> None:
    for reading in readings:
        digests = [
            file["sha256"] for file in report.settings["files"] if file["name"] == reading.name
        ]
        if any(digests) and reading.sha256 and reading.sha256 not in digests:
            warn(
                f"{reading.name} has changed since {report.path} was written: its SHA-256 hash "
                "differs, so the run may too"
            )


def _read(path: str) -> Replayed:
    with open_content(path, "a report", may_digest=False) as content:
        try:
            report = json.loads(b"".join(content.chunks()))
        except (ValueError, RecursionError):
            report = None
    settings = report.get("settings") if isinstance(report, dict) else None
    if not isinstance(settings, dict) or "queries" not in report or not settings.get("method"):
        raise InputError(f"{option('settings', path)}: it is no JSON report of a fusion")
    if report.get("format") != FORMAT:
        raise InputError(f"{path} has the format {report.get('format')!r}. Upgrade fair-fusion")
    return Replayed(path, {"files": [], **settings})


def _options(settings: Record) -> dict[str, Any]:
    options = {name: settings.get(name) for name in [*definitions(SettingOptions), "tag"]}
    options["bound"] = {each["group"]: (each["min"], each["max"]) for each in settings["bounds"]}
    if "attribute" not in settings and len(settings["attributes"]) > 1:  # before version 0.4
        options["attribute"] = settings["attributes"]
    if set(settings["weights"]) == {1}:  # which then fit any number of runs
        del options["weights"]
    if settings.get("rerank"):
        del options["method"]
    return {name: value for name, value in options.items() if value not in (None, [], {})}


def _sources(report: Replayed, overridden: set[str]) -> dict[str, Any]:
    sources: dict[str, Any] = {}
    for role in set(_FILE_ROLES) - overridden:
        for file in report.files(role):
            if role != "qrels" or file["sha256"] is not None:
                sources[role] = report.found(file, option(role))
    runs = report.files("run")
    if report.settings.get("rerank"):
        reranked = runs.pop()
        if "rerank" not in overridden:
            sources["rerank"] = report.found(reranked, option("rerank"))
    if "runs" not in overridden:
        if not runs:
            raise InputError(f"{report.path} does not say which files it read. Give them again")
        paths = [report.found(file, "the runs") for file in runs]
        names = report.settings["runs"]
        sources["runs"] = (
            dict(zip(names, paths, strict=True)) if len(names) == len(paths) else paths
        )
    return sources
