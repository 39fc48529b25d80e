"""A job small enough to work out by hand, which the tests of every report share.

Documents a and b are in group x, c and d in group y. A fair top 2 has one of each.

                 q1     footrule  RR      q2     footrule  RR
    first        abcd   2         1/2     acbd   2         1/2
    second       abdc   2         1/2     cabd   2         1
    RRF          abcd   2         1/2     acbd   2         1/2
    fair optimum acbd   6         1/3     acbd   2         1/2

RRF's ranking is also the optimum without bounds.
"""

from tests.conftest import as_run

RUNS = {"first": as_run(q1="abcd", q2="acbd"), "second": as_run(q1="abdc", q2="cabd")}
LABELS = {"a": "x", "b": "x", "c": "y", "d": "y"}
QRELS = {"q1": {"b": 1}, "q2": {"c": 1}}
OPTIONS = {"groups": LABELS, "k": 2, "target": "equal", "qrels": QRELS, "measures": "RR"}
