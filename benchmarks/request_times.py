"""`request_times.py GROUPS RUN...` times the requests that its standard input names.

It prints how many there are, and for each line `METHOD NUMBER` the milliseconds that it took. It
uses only what every release has, so that it can time any of them.
"""

import sys
import timeit
from functools import partial
from itertools import combinations
from pathlib import Path

import fair_fusion as ff
from benchmarks.latency import read_requests

if __name__ == "__main__":
    groups, *runs = map(Path, sys.argv[1:])
    queries = read_requests(runs, depth=100)
    requests = [list(pair) for lists in queries for pair in combinations(lists, 2)]
    fusers = {method: ff.Fuser(groups=groups, method=method) for method in ("rrf-fair", "exact")}
    print(len(requests), flush=True)
    for method, number in map(str.split, sys.stdin):
        request = partial(fusers[method], requests[int(number)])
        print(1000 * timeit.timeit(request, number=1), flush=True)
