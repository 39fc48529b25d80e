"""`request_times.py GROUPS RUN...` prints the median milliseconds of `rrf-fair` and `exact`.

It uses only what every release has, so that it can time any of them.
"""

import json
import statistics
import sys
import timeit
from functools import partial
from pathlib import Path

import fair_fusion as ff
from benchmarks.latency import read_requests

if __name__ == "__main__":
    groups, *runs = map(Path, sys.argv[1:])
    requests = read_requests(runs, depth=100)
    medians = []
    for method in ("rrf-fair", "exact"):
        fuser = ff.Fuser(groups=groups, method=method)
        times = [min(timeit.repeat(partial(fuser, each), number=1, repeat=3)) for each in requests]
        medians.append(1000 * statistics.median(times))
    print(json.dumps(medians))
