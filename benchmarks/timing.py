"""Commands timed side by side, as a table of ratios to the first."""

import json
import sys
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path

from benchmarks.processes import Usage, side_by_side
from benchmarks.synthetic import Collection
from fair_fusion.report.grids import Grid, markdown

Command = list[object]


def fuse(collection: Collection, folder: Path, options: str) -> Command:
    files = [*collection.runs, "--groups", collection.groups, "-o", folder / "fused.run"]
    return [sys.executable, "-m", "fair_fusion", "fuse", *files, *options.split()]


def peer(script: str, collection: Collection, folder: Path) -> Command:
    return [sys.executable, Path(__file__).with_name(script), folder / "rrf.run", *collection.runs]


def time_table(commands: Mapping[str, Command], rounds: int) -> str:
    return usage_table(side_by_side(commands, rounds))


def usage_table(usages: Mapping[str, Usage]) -> str:
    baseline = next(iter(usages.values())).seconds
    rows = []
    for name, (seconds, megabytes, main_share) in usages.items():
        figures = [f"{seconds:.1f}", f"{seconds / baseline:.2f}", f"{megabytes:.0f}"]
        rows.append([name, *figures, f"{main_share:.0%}"])
    return markdown(Grid(["", "seconds", "ratio", "peak MB", "CPU in main"], rows, []))


def _summary(command: Sequence[object], folder: Path) -> dict:
    """What one more run of a `fuse` command reports, outside any timing."""
    report = folder / "report.json"
    side_by_side({"": [*command, "--report", report]}, rounds=1)
    with report.open() as lines:  # a large job's queries take a gigabyte
        head = "".join(takewhile(lambda line: not line.startswith(' "queries"'), lines))
    return json.loads(head.rstrip(",\n") + "}")["summary"]


def overall_verdict(command: Sequence[object], folder: Path) -> str:
    groups = _summary(command, folder)["overall"]["groups"]
    within = sum(
        group["min"] - 1e-9 <= group["received"] <= group["max"] + 1e-9 for group in groups
    )
    dues = [group["due"] for group in groups]
    return (
        f"Of {len(groups)} groups, with dues from {min(dues):,.1f} to {max(dues):,.0f}, "
        f"{within} are within their overall limits.\n"
    )


def verdict(command: Sequence[object], folder: Path) -> str:
    summary = _summary(command, folder)
    return (
        f"Of {summary['queries']:,} queries, {summary['fair_queries']:,} are fair and "
        f"{summary['optimal_queries']:,} are proven optimal.\n"
    )
