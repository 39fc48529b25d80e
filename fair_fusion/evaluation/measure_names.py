"""From the measures that a user names to ir-measures' objects."""

from typing import Any

import ir_measures

from fair_fusion.errors import FairFusionError, option, unknown
from fair_fusion.evaluation.own_measures import OwnMeasure, borrows_data
from fair_fusion.queries.values import listed

DEFAULT_MEASURES = (ir_measures.nDCG @ 10, ir_measures.P @ 10, ir_measures.AP, ir_measures.RR)
_FIXED_BY_THE_JOB = {"attribute", "order", "weights"}


def parse_measures(measures: Any, has_qrels: bool) -> list[Any]:
    """The distinct measures, or the default ones if there are qrels and none is named."""
    parsed = list(dict.fromkeys(map(_parse, listed(measures))))
    for measure in parsed:
        if not has_qrels and not isinstance(measure, OwnMeasure):
            raise FairFusionError(
                f"the measure {measure} needs relevance judgements: add {option('qrels')}"
            )
        if borrows_data(measure) and (fixed := measure.params.keys() & _FIXED_BY_THE_JOB):
            raise FairFusionError(
                f"{measure}: give {option(min(fixed))} to the command, not the measure"
            )
    if has_qrels and not parsed:
        return list(DEFAULT_MEASURES)
    return parsed


def _parse(text: Any) -> Any:
    try:
        measure = ir_measures.parse_measure(text)
        supported = ir_measures.DefaultPipeline.supports(measure)
    except NameError:
        name = str(text).partition("@")[0].partition("(")[0]
        raise unknown("measure", name, ir_measures.measures.registry) from None
    except (AssertionError, AttributeError, KeyError, TypeError, ValueError) as error:
        raise FairFusionError(
            f"cannot read the measure {text!r} ({error}). Write it like nDCG@10 or P(rel=2)@5"
        ) from None
    if measure.params.get("cutoff") == 0:  # trec_eval would abort the process
        raise FairFusionError(f"the measure {measure} needs a cutoff from 1 up")
    if not supported:
        raise FairFusionError(f"no installed provider of ir-measures computes {measure}")
    return measure
