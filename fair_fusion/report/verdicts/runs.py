"""Which of several audited runs is the least fair, and by which yardstick."""

from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from fair_fusion.engine.results import Results
from fair_fusion.errors import some
from fair_fusion.fairness.promises.promise import Unit
from fair_fusion.report.columns import Record
from fair_fusion.report.run_table import checked_queries
from fair_fusion.words import of_due


class Yardstick(NamedTuple):
    """A way to put runs in order of fairness. `of` is None for a run that has no place on it."""

    name: str
    of: Callable[[Record], float | None]
    is_share: bool = True


def _fair_part(run: Record) -> float | None:
    fair, checked = checked_queries(run)
    return fair / checked if checked else None


YARDSTICKS: dict[Unit, Yardstick] = {
    "run": Yardstick("what the worst group got of its due", itemgetter("worst_of_due")),
    "query": Yardstick("the queries that are fair", _fair_part),
}


def least_fair(results: Results, summary: Record) -> Iterator[str]:
    """First by the promise's yardstick, which the page plots too."""
    runs = summary["runs"]
    earlier: set[str] = set()
    units: list[Unit] = [*results.outcomes, "run"]
    for unit in dict.fromkeys(units):
        yardstick = YARDSTICKS[unit]
        value, names = _lowest(runs, yardstick)
        if value is None:
            continue
        if len(names) == len(runs):
            yield f"By {yardstick.name}, the runs are alike, at {of_due(value)}."
            continue
        opening = "The yardsticks disagree: by" if earlier and earlier.isdisjoint(names) else "By"
        are = "is" if len(names) == 1 else "are"
        yield f"{opening} {yardstick.name}, {some(names)} {are} least fair, at {of_due(value)}."
        earlier = set(names)
    outside = [run["run"] for run in runs if not run["fair_overall"]]
    if outside and "run" in results.outcomes:
        yield f"Outside the overall limits: {some(outside)}."


def _lowest(runs: Sequence[Record], yardstick: Yardstick) -> tuple[float | None, list[str]]:
    values = {run["run"]: value for run in runs if (value := yardstick.of(run)) is not None}
    least = min(values.values(), default=None)
    return least, [name for name, value in values.items() if value == least]
