"""From a JSON report back to the arguments that wrote it, for a `fuse` or an `audit`."""

import json
import os
from collections.abc import Mapping, Sequence
from itertools import cycle, groupby
from typing import Any, NamedTuple

from fair_fusion.errors import FileError, InputError, option, some, warn
from fair_fusion.io.files.content import open_content
from fair_fusion.io.record import Reading
from fair_fusion.io.runs import NamedSource
from fair_fusion.io.sources import is_path
from fair_fusion.methods import METHODS
from fair_fusion.options.entry_points import options_of
from fair_fusion.options.option import definitions
from fair_fusion.options.options import Options
from fair_fusion.options.settings import Settings
from fair_fusion.report.columns import Record
from fair_fusion.report.records import FORMAT

_ONE_OR_THE_OTHER = [{"groups", "group_pattern"}, {"method", "rerank"}]
_FILE_ROLES = ("groups", "target", "qrels", "model", "traffic", "exclude", "topics")


class _File(NamedTuple):
    """One of `settings.files`. `path` is from here, and `role` is None before version 0.4."""

    name: str
    sha256: str | None
    role: str | None
    path: str
    is_split: bool

    def is_at(self, path: str | None) -> bool:
        return path is not None and os.path.realpath(path) == os.path.realpath(self.path)


class _Input(NamedTuple):
    """`runs` has its places among the report's. It has several if a column split it."""

    name: str
    file: _File
    runs: list[int]

    def has_name_of(self, given: NamedSource) -> bool:
        return self.name == given.name

    def has_path_of(self, given: NamedSource) -> bool:
        return is_path(given.source) and self.file.is_at(os.fsdecode(given.source))

    def has_file_name_of(self, given: NamedSource) -> bool:
        path = os.fsdecode(given.source) if is_path(given.source) else ""
        return self.file.name == os.path.basename(path)


class Replayed(NamedTuple):
    """A report.

    Attributes:
        names: Of its runs.
        by_position: Those of its options that are in use, and have a value for each run.
    """

    path: str
    files: list[_File]
    names: list[str]
    inputs: list[_Input]
    by_position: dict[str, list[Any]]

    def found(self, file: _File, remedy: str) -> str:
        """Where the report says, or else by its name beside the report, or here."""
        if file.sha256 is None:
            raise InputError(f"{self.path}: {file.name} was no file. Give {remedy} again")
        places = [file.path, os.path.join(os.path.dirname(self.path), file.name), file.name]
        for place in filter(os.path.exists, places):
            return os.path.normpath(place) if os.path.exists(os.path.normpath(place)) else place
        raise FileError(f"{self.path} names {file.path}, which is not there. Give {remedy} again")

    def options_for(self, given: Sequence[NamedSource]) -> dict[str, Any]:
        """Its path, and the options that go by position, as the inputs may be in another order."""
        if not self.by_position or len(given) != len(self.inputs):
            return {"settings": self.path}
        places = [run for each in self._matched(given) for run in each.runs]
        return {"settings": self.path} | {
            name: [values[place] for place in places] + values[len(places) :]
            for name, values in self.by_position.items()
        }

    def _matched(self, given: Sequence[NamedSource]) -> list[_Input]:
        """By name, by path, by the file's name, and what is then left by position."""
        left = list(self.inputs)
        matched: dict[int, _Input] = {}
        for is_alike in (_Input.has_name_of, _Input.has_path_of, _Input.has_file_name_of):
            for new, source in enumerate(given):
                alike = [old for old in left if is_alike(old, source)]
                if new not in matched and len(alike) == 1:
                    matched[new] = left.pop(left.index(alike[0]))
        others = [new for new in range(len(given)) if new not in matched]
        matched |= dict(zip(others, left, strict=True))
        if len(others) > 1:
            pairs = some(f"{given[new].name} as {matched[new].name}" for new in others)
            options = " and ".join(map(option, self.by_position))
            warn(f"{self.path} has other runs, so its {options} went by position: {pairs}")
        return [matched[new] for new in range(len(given))]

    def warn_of_changes(self, readings: Sequence[Reading]) -> None:
        """A file is known by its path, or else by its name. Each hash vouches for one reading."""
        left = [file for file in self.files if file.sha256]
        for reading in (each for each in readings if each.sha256):
            files = [file for file in left if file.role in (reading.role, None)]
            its = [file for file in files if file.is_at(reading.path)]
            its = its or [file for file in files if file.name == reading.name]
            if same := [file for file in its if file.sha256 == reading.sha256]:
                left.remove(same[0])
            elif its:
                warn(
                    f"{reading.name} has changed since {self.path} was written: its SHA-256 hash "
                    "differs, so the run may too"
                )


def for_fuse(*runs: Any, **given: Any) -> dict[str, Any]:
    """The arguments of the report in `settings` that the caller did not override."""
    if given.get("settings") is None:
        return {}
    kept = _arguments(given, {"runs"} if runs else set())
    path = kept["settings"].path
    if {"method", "rerank"}.isdisjoint([*kept, *given]):
        raise InputError(f"{option('settings', path)}: it is no JSON report of a fusion")
    if "method" in kept and str(kept["method"]) not in METHODS:
        raise InputError(
            f"{path}: its method {kept['method']} is not one of ours. Give that function "
            f"as {option('method')} again"
        )
    return kept


def for_audit(*_: Any, **given: Any) -> dict[str, Any]:
    """Likewise. The report's runs are the inputs, and how they were fused is of no concern."""
    if given.get("settings") is None:
        return {}
    given = {name: value for name, value in given.items() if name != "runs" and value is not None}
    unused = definitions(Options).keys() - options_of("audit").keys()
    if "inputs" in given:
        unused.add("runs")
    if "log" in given:  # which counts its own
        unused.add("traffic")
    kept = _arguments(given, unused)
    if order := kept.pop("order", None):  # by name, or one for all would reach the audited runs
        names = kept["settings"].names
        if isinstance(order, list):
            order = dict(zip(names, cycle(order)))
        kept["order"] = {name: its for name, its in order.items() if name in names}
        kept["settings"].by_position.pop("order", None)
    return {"inputs" if name == "runs" else name: value for name, value in kept.items()}


def _arguments(given: Mapping[str, Any], unwanted: set[str]) -> dict[str, Any]:
    if not is_path(given["settings"]):
        raise InputError(
            f"{option('settings')} takes a report's path, from which it finds the files"
        )
    path = os.fsdecode(given["settings"])
    settings = _read(path)
    rivals = (pair for pair in _ONE_OR_THE_OTHER if pair & given.keys())
    overridden = unwanted.union(given, *rivals)
    try:
        kept = {name: its for name, its in _options(settings).items() if name not in overridden}
        report = _replayed(path, settings, kept)
    except (KeyError, TypeError, AttributeError, IndexError, ValueError) as error:
        raise InputError(f"{path}: its settings are damaged ({error!r})") from None
    kept |= _sources(report, bool(settings.get("rerank")), overridden)

    if settings["attributes"] and not {"groups", "group_pattern"} & {*kept, *given}:
        raise InputError(f"{path} names no file of labels. Give {option('groups')} again")
    return kept | {"settings": report}


def _read(path: str) -> Record:
    with open_content(path, "a report", may_digest=False) as content:
        try:
            report = json.loads(b"".join(content.chunks()))
        except (ValueError, RecursionError):
            report = None
    settings = report.get("settings") if isinstance(report, dict) else None
    if not isinstance(settings, dict) or not isinstance(report.get("queries"), list):
        raise InputError(
            f"{option('settings', path)}: it is no JSON report of a fusion or an audit"
        )
    if report.get("format") != FORMAT:
        raise InputError(f"{path} has the format {report.get('format')!r}. Upgrade fair-fusion")
    return settings


def _options(settings: Record) -> dict[str, Any]:
    """They are checked later, as any others are."""
    options = {name: settings.get(name) for name in [*definitions(Settings), "method", "tag"]}
    options["bound"] = {each["group"]: (each["min"], each["max"]) for each in settings["bounds"]}
    if len(settings["attributes"]) > 1 and "attribute" not in settings:  # before version 0.4
        options["attribute"] = settings["attributes"]
    if set(settings["weights"]) == {1}:  # which then fit any number of runs
        del options["weights"]
    if settings.get("rerank"):
        del options["method"]
    return {name: value for name, value in options.items() if value not in (None, [], {})}


def _replayed(path: str, settings: Record, options: Mapping[str, Any]) -> Replayed:
    files = [_file(os.path.dirname(path), each) for each in settings.get("files", [])]
    names = list(map(os.fspath, settings["runs"]))
    by_position = {}
    for name in ("weights", "order"):
        values = options.get(name)
        if isinstance(values, list) and len(values) >= len(names) and len(set(values)) > 1:
            by_position[name] = values
    return Replayed(path, files, names, _inputs(names, files), by_position)


def _file(folder: str, record: Record) -> _File:
    name = os.fspath(record["name"])
    path = os.path.join(folder, record.get("path") or name)
    os.path.realpath(path)  # which refuses what can be no path
    is_split = "run" in record.get("columns", ())
    return _File(name, record["sha256"], record.get("role"), path, is_split)


def _inputs(names: Sequence[str], files: Sequence[_File]) -> list[_Input]:
    """A report lists a file once for each run that came from it."""
    runs = [file for file in files if file.role == "run"][: len(names)]
    if not runs:  # before version 0.4
        return [
            _Input(name, _File(name, "", None, name, False), [place])
            for place, name in enumerate(names)
        ]
    inputs = []
    for file, group in groupby(range(len(runs)), key=lambda place: runs[place]):
        places = list(group)
        if file.is_split:  # a run whose name another input has too is called "input/run"
            prefixes = [names[place].rpartition("/")[0] for place in places]
            inputs.append(_Input(max(prefixes) or file.name, file, places))
        else:
            inputs += [_Input(names[place], file, [place]) for place in places]
    return inputs


def _sources(report: Replayed, reranks: bool, overridden: set[str]) -> dict[str, Any]:
    runs = [file for file in report.files if file.role == "run"]
    if not runs and "runs" not in overridden:
        raise InputError(
            f"{report.path} does not say where its files are, as no report did before version 0.4. "
            f"Give the runs ({some(each.name for each in report.inputs)}) and its other files again"
        )
    sources: dict[str, Any] = {}
    for file in report.files:
        if file.role not in _FILE_ROLES or file.role in overridden:
            continue
        is_needed = file.role not in ("qrels", "topics")  # to rank
        if is_needed or file.sha256 is not None:
            sources[file.role] = report.found(file, option(file.role))
    if reranks and runs and "rerank" not in overridden:
        sources["rerank"] = report.found(runs[-1], option("rerank"))
    if "runs" not in overridden:
        paths = [report.found(each.file, "the runs") for each in report.inputs]
        by_name = {each.name: path for each, path in zip(report.inputs, paths, strict=True)}
        sources["runs"] = by_name if len(by_name) == len(paths) else paths
    return sources
