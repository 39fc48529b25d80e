"""The peer: `ranx_learn.py STEP QRELS RUN...` searches a grid of weights for a weighted sum."""

import sys

from ranx import Qrels, Run, optimize_fusion

if __name__ == "__main__":
    step, qrels, *paths = sys.argv[1:]
    judged = Qrels.from_file(qrels, kind="trec")
    runs = [Run.from_file(path, kind="trec").make_comparable(judged) for path in paths]
    print(optimize_fusion(judged, runs, method="wsum", metric="ndcg@10", step=float(step)))
