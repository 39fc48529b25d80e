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

if __name__ == "__main__":  # ir-measures' own command, which now knows these measures
    import ir_measures
    from ir_measures.__main__ import main_cli

    from fair_fusion.cli.console import guarded, quiet_on_closed_pipe
    from fair_fusion.errors import command_line
    from fair_fusion.evaluation.measure_names import parse_measure

    ir_measures.parse_measure = parse_measure
    with guarded(), command_line(active=False), quiet_on_closed_pipe():
        main_cli()
