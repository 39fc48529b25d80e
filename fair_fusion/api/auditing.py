"""`audit`."""

import pathlib
from collections.abc import Sequence
from typing import Any, cast

from fair_fusion.api import replay
from fair_fusion.api.preparing import Setup, prepare, recording
from fair_fusion.api.results import Audit
from fair_fusion.data.log import Log
from fair_fusion.engine import running
from fair_fusion.engine.job import Job, Provenance
from fair_fusion.engine.pipeline import Pipeline, Role
from fair_fusion.errors import InputError, on_command_line, option, some, warn
from fair_fusion.fairness.promises import SHARES, promises_of
from fair_fusion.io.files.folders import files_at
from fair_fusion.io.files.output import write_all
from fair_fusion.io.runs import NamedSource, name_runs
from fair_fusion.io.sources import is_path
from fair_fusion.options import entry_points
from fair_fusion.options.options import check_options
from fair_fusion.options.types import Source, Table
from fair_fusion.report import formats


@entry_points.spelt_out("audit", expand=replay.for_audit)
def audit(runs: Table | None = None, **keywords: Any) -> Audit:
    """The cost and fairness of runs that were made by anything, or the fairness of a `log`.

    Args:
        runs: A list of runs, one run, or a dict from names to runs, as in `fuse`.

    >>> run = {"q1": {"a": 3.0, "b": 2.0, "c": 1.0}}
    >>> result = audit([run], groups={"a": "x", "b": "x", "c": "y"}, k=2, target="equal")
    >>> result.fair
    False
    >>> result.groups[["group", "count", "min", "max"]].values.tolist()
    [['x', 2, 1, 1], ['y', 0, 1, 1]]
    """
    replayed = cast(replay.Replayed | None, keywords["settings"])  # as `for_audit` left it
    with recording(keywords, with_digests=bool(replayed)) as provenance:
        inputs = [] if keywords["inputs"] is None else name_runs(_expanded(keywords["inputs"]))
        if replayed:
            keywords |= replayed.options_for(inputs)
        options = check_options(keywords)
        setup = prepare(options, methods=())
        if options.log is None:
            job = _job_of_runs(setup, inputs, runs, provenance)
        else:
            job = _job_of_log(setup, inputs, runs, provenance)
        if replayed:
            replayed.warn_of_changes(provenance.files)
        goes_by_pool = options.target in ("pool", "merit") or options.cap_sets_dues
        if not inputs and goes_by_pool and job.targets.grouping.attributes:
            whose = "the log itself" if job.log else "the audited runs themselves"
            warn(
                f"the pool's shares were taken from {whose}, so a run that was "
                f"fair to the pool it was fused from can fail here. Give that pool's runs with "
                f"{option('inputs')}, or use {option('target', 'corpus')}"
            )
        roles: tuple[Role, ...] = ("audited", "input")
        if job.log:
            roles = ("audited",)
        elif not inputs:  # the runs made their own pool, unless each of their samples was an input
            roles = ("audited",) if job.names["audited"] else ("input",)
        extras = formats.extras_for(options.report)
        pipeline = Pipeline(job.targets, methods=(), roles=roles, extras=extras)
        results = running.run(job, pipeline, () if job.log else setup.measures)
    write_all({path: formats.by_query(results).file(path) for path in options.report})
    return Audit(results)


def _job_of_runs(
    setup: Setup, inputs: Sequence[NamedSource], runs: Source, provenance: Provenance
) -> Job:
    if runs is None:
        raise InputError(f"give the runs to audit, or an impression log as {option('log')}")
    audited = name_runs(runs)
    _warn_of_unquoted_pattern(inputs, audited)
    return setup.load(inputs, provenance, audited)


def _job_of_log(
    setup: Setup, inputs: Sequence[NamedSource], runs: Source, provenance: Provenance
) -> Job:
    options = setup.options
    if runs is not None:
        hint = ", and a pattern there needs quotes" if on_command_line() else ""
        raise InputError(
            f"give runs or {option('log')}, not both. The runs that make the pools go in "
            f"{option('inputs')}{hint}"
        )
    if options.traffic is not None:
        raise InputError(f"a log counts its own traffic: leave out {option('traffic')}")
    if options.measures:
        raise InputError(f"a log has no one ranking to measure: leave out {option('measures')}")
    if isinstance(options.log, list | tuple) and any(map(is_path, options.log[:1])):
        raise InputError(f"{option('log')} takes one file, or one folder of Parquet parts")
    log = NamedSource("log", options.log)
    if is_path(options.log):
        (log,) = name_runs(options.log)
    job = setup.load_log(inputs, provenance, log)
    if job.log and job.targets.grouping.attributes:
        _warn_of_what_a_log_lacks(job, job.log)
    return job


def _warn_of_what_a_log_lacks(job: Job, log: Log) -> None:
    settings, name = job.targets.settings, log.run.source
    deepest = int(log.slots.position.max(initial=-1)) + 1
    if not deepest:
        warn(f"{name} has no impression in the top {settings.k}, so nothing was counted")
    elif job.lacks_pages:
        warn(
            f"{name} has no column of requests, so the limits on counts were not checked. Name one "
            f"with {option('columns', 'request=NAME')}. {option('scope', 'overall')} checks "
            "exposure without one"
        )
    elif deepest < settings.k and SHARES in promises_of(settings) and settings.target:
        warn(
            f"{name} has no position past {deepest}, and the minimums are those of a top "
            f"{settings.k}. For pages of that length, give {option('k', deepest)}"
        )


def _expanded(inputs: Source) -> Source:
    """With each folder and each pattern replaced by its files."""
    if is_path(inputs):
        return files_at(inputs)
    if isinstance(inputs, list | tuple):
        return [
            each for given in inputs for each in (files_at(given) if is_path(given) else [given])
        ]
    return inputs


def _warn_of_unquoted_pattern(
    inputs: Sequence[NamedSource], audited: Sequence[NamedSource]
) -> None:
    """A shell turns `--inputs runs/*.run` into one input, and further runs to audit."""
    paths = [pathlib.Path(run.source) for run in [*inputs, *audited] if is_path(run.source)]
    if not on_command_line() or len(inputs) != 1 or len(paths) < 3:
        return
    first, *others = paths
    alike = [path for path in others if (path.parent, path.suffix) == (first.parent, first.suffix)]
    if alike:
        warn(
            f"--inputs took only {first.name}, and {some(path.name for path in alike)} "
            "went among the audited runs. If the shell expanded a pattern, quote it: "
            f"--inputs '{first.with_name('*' + first.suffix)}'"
        )
