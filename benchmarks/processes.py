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
    main_share: float
    """Of all the CPU time, what the first process used."""


def measure(command: Sequence[object], helpers: Sequence[psutil.Process] = ()) -> Usage:
    """Memory is the largest sum of resident sizes less mapped files, sampled 10 times a second.

    `helpers` are processes outside the tree that work for it. Their CPU time counts too.
    """
    cpu_before = {helper.pid: _cpu_seconds(helper) for helper in helpers}
    cpu = {}
    peak = 0
    started = time.perf_counter()
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(list(map(str, command)), stdout=log, stderr=log)
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                tree = [process, *process.children(recursive=True)]
                peak = max(peak, sum(map(_own_bytes, tree)))
                for member in [*tree, *helpers]:
                    cpu[member.pid] = _cpu_seconds(member) - cpu_before.get(member.pid, 0)
            with contextlib.suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                process.wait(0.1)
        seconds = time.perf_counter() - started
        if process.returncode:
            log.seek(0)
            raise SystemExit(f"{command} failed:\n{log.read().decode()}")
    return Usage(seconds, peak / 1e6, cpu[process.pid] / (sum(cpu.values()) or 1))


def _own_bytes(process: psutil.Process) -> int:
    memory = process.memory_info()
    return memory.rss - getattr(memory, "shared", 0)


def _cpu_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system


def side_by_side(commands: Mapping[str, Sequence[object]], rounds: int) -> dict[str, Usage]:
    """Median time and highest memory. The commands take turns, so that drift hits them alike."""
    usages = [{name: measure(command) for name, command in commands.items()} for _ in range(rounds)]
    return {
        name: Usage(
            statistics.median(usage[name].seconds for usage in usages),
            max(usage[name].megabytes for usage in usages),
            max(usage[name].main_share for usage in usages),
        )
        for name in commands
    }
