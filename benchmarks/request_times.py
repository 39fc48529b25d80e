"""`request_times.py GROUPS RUN...` times the requests that its standard input names.

For each line `METHOD NUMBER`, it prints the least milliseconds of three tries. It uses only what
every release has, so that it can time any of them.
"""

import sys
import timeit
from functools import partial
from pathlib import Path

import fair_fusion as ff
from benchmarks.latency import read_requests

if __name__ == "__main__":
    groups, *runs = map(Path, sys.argv[1:])
    requests = read_requests(runs, depth=100)
    fusers = {method: ff.Fuser(groups=groups, method=method) for method in ("rrf-fair", "exact")}
    for method, number in map(str.split, sys.stdin):
        request = partial(fusers[method], requests[int(number)])
        print(1000 * min(timeit.repeat(request, number=1, repeat=3)), flush=True)
