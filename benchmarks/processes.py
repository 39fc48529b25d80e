"""Wall time and peak memory of a whole process tree."""

import contextlib
import statistics
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import psutil


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def measure(command: Sequence[object]) -> Usage:
    """Memory is the largest sum of resident sizes, sampled 20 times a second."""
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(list(map(str, command)), stdout=log, stderr=log)
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                tree = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in tree))
            with contextlib.suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                process.wait(0.05)
        if process.returncode:
            log.seek(0)
            raise SystemExit(f"{command} failed:\n{log.read().decode()}")
    return Usage(time.perf_counter() - started, peak / 1e6)


def side_by_side(commands: Mapping[str, Sequence[object]], rounds: int) -> dict[str, Usage]:
    """Median time and highest memory. The commands take turns, so that drift hits them alike."""
    usages = [{name: measure(command) for name, command in commands.items()} for _ in range(rounds)]
    return {
        name: Usage(
            statistics.median(usage[name].seconds for usage in usages),
            max(usage[name].megabytes for usage in usages),
        )
        for name in commands
    }
