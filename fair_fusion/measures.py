"""Fairness and footrule as ir-measures measures, to use beside nDCG.

>>> import ir_measures
>>> run = {"q": {"a": 3.0, "b": 2.0, "c": 1.0}}
>>> measure = Fair(groups={"a": "x", "b": "x", "c": "y"}, target="equal") @ 2
>>> ir_measures.calc_aggregate([measure], {"q": {"a": 1}}, run)[measure]
0.0

They take the options of `fair_fusion.fuse` that bear on them. `inputs` are the runs that define
each query's pool; without them the evaluated run is its own pool.
"""

import fair_fusion.evaluation.provider  # noqa: F401 (it offers them to ir-measures)
from fair_fusion.evaluation.own_measures import AWRF, NDKL, Fair, Footrule
from fair_fusion.evaluation.track_measures import EEL, GF, NFaiRR, TrecScore, iRBU

__all__ = ["AWRF", "EEL", "GF", "NDKL", "Fair", "Footrule", "NFaiRR", "TrecScore", "iRBU"]
