"""The options that stay with the caller: what to read, where to work, and what to write."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

from fair_fusion.errors import InputError, option
from fair_fusion.options import parsing
from fair_fusion.options.option import (
    FAIRNESS,
    FIRST_RUN,
    FUSING,
    FUSION,
    OUTPUT,
    REPORTING,
    RESOURCES,
    SERVING,
    SOLVING,
    Flag,
    checked,
    define,
)
from fair_fusion.options.settings import Settings, check_together
from fair_fusion.options.types import MethodGiven, Path, Progress, Source, Table

_BATCHES = SOLVING - {"Fuser"}


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    """Every option. Those here may be large, or functions, so a worker gets only `settings`."""

    groups: Source = define(Flag(FIRST_RUN, "FILE"), accepts=Table | Callable[[Any], Any])
    """Each document's group.

    A path, a frame, a dict such as `{doc: group}`, or a function of the id. Without labels there
    are no bounds."""

    method: Any = define(Flag(FIRST_RUN, "NAME"), accepts=MethodGiven, verbs=FUSING, is_swept=True)
    """How to fuse: exact by default, or learned-fair with a model.

    `fair-fusion fuse --help` lists the others. Or a function of your own: see `scorer`."""

    rerank: Source = define(
        Flag(FUSION, "FILE"), accepts=Table, verbs={"fuse", "compare"}, is_swept=True
    )
    """A run to make fair, in place of a method.

    The inputs still make its pool."""

    model: Source = define(Flag(FUSION, "FILE"), verbs=FUSING)
    """Rank with a model that `learn` made.

    Or its file. Without one, "learned" and "learned-fair" are cross-validated on the qrels."""

    inputs: Source = define(Flag(FIRST_RUN, "FILE", list[str]), accepts=Table, verbs={"audit"})
    """The runs that make each query's pool, or a quoted pattern.

    A folder does as well. The footrule is measured from them. Without any, the audited runs stand
    in."""

    log: Source = define(Flag(FIRST_RUN, "FILE"), accepts=Table, verbs={"audit"})
    """An impression log, in place of runs.

    It is a table of query, doc_id and position, and if it has them request_id and impressions."""

    exclude: Source = define(Flag(FUSION, "FILE"), accepts=Table)
    """Documents that leave every input, and so earn no due.

    A list of ids, a dict of such lists by query, or a table of doc_id, or of query_id and
    doc_id."""

    traffic: Source = define(Flag(FAIRNESS, "FILE"), accepts=Table, verbs=REPORTING)
    """Each query's impressions.

    Its exposure counts by them: a table of query_id and traffic, a dict or a Series. By default 1
    each."""

    qrels: Source = define(Flag(FIRST_RUN, "FILE"), accepts=Table, verbs=REPORTING)
    """Relevance judgements, to measure what the bounds cost.

    They may have any form that a run can."""

    topics: Source = define(Flag(OUTPUT, "FILE"), accepts=Table, verbs=REPORTING)
    """Each query's text, for the reports.

    A table of query_id and text, a dict, or PyTerrier's topics."""

    measures: str | Hashable | Iterable[Hashable] | None = define(
        Flag(OUTPUT, "NAME", list[str], ("-m", "--measures", "--measure")),
        verbs=REPORTING | {"learn"},
    )
    """A measure such as nDCG@10 or AWRF@10.

    Or several, by name or as ir-measures' objects. With qrels the default is nDCG@10, P@10, AP and
    RR."""

    baseline: str | None = define(Flag(OUTPUT, "NAME"), verbs={"compare"})
    """The row or input to test against.

    By default the first row."""

    test: Literal["t", "randomization"] = define(
        Flag(OUTPUT, "NAME"), default="t", verbs={"compare"}
    )
    """The paired test: "t" or "randomization"."""

    report: tuple[str, ...] = define(
        Flag(FIRST_RUN, "FILE", list[str]),
        parsing.paths,
        accepts=Path | Sequence[Path],
        verbs=REPORTING,
        unset=(),
    )
    """Where to write a report: .html, .json, .csv, .tsv or .tex."""

    output: tuple[str, ...] = define(
        Flag(FIRST_RUN, "FILE", names=("-o", "--output")),
        parsing.paths,
        accepts=Path,
        verbs={"fuse", "learn"},
        unset=(),
    )
    """Where to write the run: TREC text, .json or .parquet.

    It and each report are checked before any solving."""

    tag: str = define(Flag(OUTPUT, "TEXT"), default="fair-fusion", verbs={"fuse"})
    """The last column of the written run."""

    replayed: Path | None = define(
        Flag(FUSION, "FILE"), keyword="settings", verbs={"fuse", "audit"}
    )
    """A JSON report, whose inputs and options to take.

    Further options override them."""

    jobs: int | None = define(Flag(RESOURCES, "N", int), parsing.jobs, verbs=_BATCHES)
    """How many processes to use.

    By default every core, if the work repays them."""

    scheduler: str | None = define(Flag(RESOURCES, "ADDRESS"), verbs=_BATCHES)
    """The address of a Dask scheduler to work on."""

    progress: Progress | None = define(verbs=_BATCHES)
    """Called with the number of queries done, and their total."""

    key: Callable[[Any], Any] | None = define(check=parsing.function, verbs=SERVING)
    """A function from an item to its id. Ids are matched by their text."""

    score: Callable[[Any], Any] | None = define(check=parsing.function, verbs=SERVING)
    """A function from an item to its score. Scores then order each list."""

    state: Source = define(verbs={"Fuser"})
    """Totals and prices to go on from: what `state()` gave, or its file. Or a `Fusion` with the
    same options, for its prices, or the file of a `Fuser` that version 0.3.0 pickled."""

    store: Path | None = define(verbs={"Fuser"})
    """Where several workers share their totals and prices: the path of an SQLite file, or a URL
    such as "redis://host/0" (extra `redis`). A `state` then starts it, if it is new."""

    @property
    def settings(self) -> Settings:
        return Settings(**{each.name: getattr(self, each.name) for each in fields(Settings)})


def check_options(keywords: Mapping[str, Any]) -> Options:
    """Check each option, and then how they go together."""
    options = check_together(Options(**checked(Options, keywords)), keywords)
    if options.jobs is not None and options.scheduler is not None:
        raise InputError(f"give {option('jobs')} or {option('scheduler')}, not both")
    return options
