"""Each row's measures, tested against one row's."""

from collections.abc import Sequence
from typing import NamedTuple

from fair_fusion.engine.results import RunResult
from fair_fusion.evaluation.significance import holm, paired_p

TEST = "paired t-test"


class PValues(NamedTuple):
    """By measure. The baseline's are empty."""

    p: dict[str, float]
    p_holm: dict[str, float]


def p_values_against(
    runs: Sequence[RunResult], measures: Sequence[str], baseline: int = 0
) -> list[PValues]:
    tests = [PValues({}, {}) for _ in runs]
    others = [number for number in range(len(runs)) if number != baseline]
    for measure in measures if others else ():
        theirs = runs[baseline].values(measure)
        p_values = [paired_p(runs[number].values(measure), theirs) for number in others]
        for number, p, corrected in zip(others, p_values, holm(p_values), strict=True):
            tests[number].p[measure] = p
            tests[number].p_holm[measure] = corrected
    return tests
