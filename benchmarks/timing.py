"""Commands timed side by side, as a table of ratios to the first."""

import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.processes import Usage, side_by_side
from benchmarks.synthetic import Collection
from fair_fusion.report.tables import Grid, markdown

Command = list[object]


def fuse(collection: Collection, folder: Path, options: str) -> Command:
    files = [*collection.runs, "--groups", collection.groups, "-o", folder / "fused.run"]
    return [sys.executable, "-m", "fair_fusion", "fuse", *files, *options.split()]


def peer(script: str, collection: Collection, folder: Path) -> Command:
    return [sys.executable, Path(__file__).with_name(script), folder / "rrf.run", *collection.runs]


def time_table(commands: Mapping[str, Command], rounds: int) -> str:
    return usage_table(side_by_side(commands, rounds))


def usage_table(usages: Mapping[str, Usage]) -> str:
    yardstick = next(iter(usages.values())).seconds
    rows = []
    for name, (seconds, megabytes, main_share) in usages.items():
        figures = [f"{seconds:.1f}", f"{seconds / yardstick:.2f}", f"{megabytes:.0f}"]
        rows.append([name, *figures, f"{main_share:.0%}"])
    return markdown(Grid(["", "seconds", "ratio", "peak MB", "CPU in main"], rows, []))


def verdict(command: Sequence[object], folder: Path) -> str:
    """What one more run of a `fuse` command reports, outside any timing."""
    report = folder / "report.json"
    side_by_side({"": [*command, "--report", report]}, rounds=1)
    summary = json.loads(report.read_text())["summary"]
    return (
        f"Of {summary['queries']:,} queries, {summary['fair_queries']:,} are fair and "
        f"{summary['optimal_queries']:,} are proven optimal.\n"
    )
