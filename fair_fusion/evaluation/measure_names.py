"""From the measures that a user names to ir-measures' objects."""

import ast
import re
from typing import Any

import ir_measures

import fair_fusion.evaluation.provider  # noqa: F401 (it registers our measures' names)
from fair_fusion.errors import FairFusionError, InputError, option, unknown, warn
from fair_fusion.evaluation.own_measure import OwnMeasure, borrows_data
from fair_fusion.evaluation.relevance import check_computable, provider_of
from fair_fusion.options.values import listed

DEFAULT_MEASURES = (ir_measures.nDCG @ 10, ir_measures.P @ 10, ir_measures.AP, ir_measures.RR)
_FIXED_BY_THE_JOB = {"order", "weights", "columns", "multi_label", "input_depth"}
# Those of the tables that a measure might be named after.
_OTHER_COLUMNS = {
    *("awrf", "balance", "depth", "fair", "fairness_cost", "footrule", "groups", "kendall"),
    *("method", "pool", "run", "target", "topic", "traffic", "verdict"),
}
_TREC_EVAL_NAME = re.compile(r"\d*[A-Za-z_]+([._][\d.,]+)?")
# ir-measures prints to standard output when it is asked for one of these.
_TREC_EVAL_SETS = ("official", "set", "all_trec", "all_prefs", "prefs", "prefs_off", "qrels_jg")


def parse_measures(measures: Any, has_qrels: bool) -> list[Any]:
    """The distinct measures, or the default ones if there are qrels and none is named."""
    parsed = list(dict.fromkeys(measure for text in listed(measures) for measure in _parse(text)))
    names = list(map(str, parsed))
    for measure in parsed:
        if names.count(str(measure)) > 1 or str(measure) in _OTHER_COLUMNS:
            raise InputError(
                f"two columns would be called {measure}. Give {measure!r} another name"
            )
        if not has_qrels and (not isinstance(measure, OwnMeasure) or measure.reads_qrels):
            raise InputError(
                f"the measure {measure} needs relevance judgements: add {option('qrels')}"
            )
        if borrows_data(measure) and (fixed := measure.params.keys() & _FIXED_BY_THE_JOB):
            raise InputError(
                f"{measure}: give {option(min(fixed))} to the command, not the measure"
            )
    if has_qrels and not parsed:
        return list(DEFAULT_MEASURES)
    return parsed


def parse_measure(text: str) -> Any:
    """In place of ir-measures' function of that name, which fails on Python 3.14."""
    try:
        first, *others = _parse(text)
    except InputError as error:  # whose text ir-measures would drop, as it is a ValueError
        raise FairFusionError(str(error)) from None
    if others:
        raise FairFusionError(f"{text} stands for several measures. Name each")
    return first


def _parse(text: Any) -> list[Any]:
    """One of trec_eval's names can stand for several measures."""
    try:
        measures = [text] if isinstance(text, ir_measures.Measure) else _from_text(text)
        for measure in measures:
            measure.validate_params()
    except InputError:
        raise
    except (AssertionError, AttributeError, SyntaxError, TypeError, ValueError) as error:
        cause = error.msg if isinstance(error, SyntaxError) else str(error)
        cause = re.sub(r"invalid param (\w+)=<object.*", r"it needs a \1", cause)
        cause = re.sub(r"malformed node.*", "a value is no number or text", cause)
        raise InputError(
            f"cannot read the measure {text!r} ({cause}). Write it like nDCG@10 or P(rel=2)@5"
        ) from None
    for measure in measures:
        if measure.params.get("cutoff") == 0 or str(measure.params.get("cutoff")).startswith("-"):
            # trec_eval would abort the process.
            raise InputError(f"the measure {measure} needs a cutoff from 1 up")
        if provider_of(measure) is None:
            raise _no_provider(measure)
        check_computable(measure)
        if measure.NAME == "Accuracy" and isinstance(text, str):
            warn(
                f"{measure} is ir-measures' chance that a relevant document stands above another "
                f"one. For a hit in the top, as other tools mean by that name, give "
                f"{str(measure).replace('Accuracy', 'Success')}"
            )
    return measures


def _from_text(text: str) -> list[Any]:
    """ir-measures' own parser rests on parts of `ast` that Python 3.14 no longer has."""
    text = text.strip()
    registry = ir_measures.measures.registry
    name = re.split(r"[(@\s]", text)[0]
    if name not in registry:
        return _from_trec_eval_name(text, name)

    text = re.sub(r"@\s*(\d+\.\.\d+)$", r"@'\1'", text)  # a range of cutoffs is text to Python
    node = ast.parse(text, mode="eval").body
    params = {}
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.MatMult):
        params[registry[name].AT_PARAM] = ast.literal_eval(node.right)
        node = node.left
    if isinstance(node, ast.Call) and not node.args:
        params = {word.arg: ast.literal_eval(word.value) for word in node.keywords} | params
        node = node.func
    if not isinstance(node, ast.Name):
        raise ValueError("parameters need names")
    return [registry[name](**params)]


def _from_trec_eval_name(text: str, name: str) -> list[Any]:
    if _TREC_EVAL_NAME.fullmatch(text) and text not in _TREC_EVAL_SETS:
        try:
            return list(ir_measures.parse_trec_measure(text))
        except ValueError as error:
            if "not yet supported" in str(error):
                raise InputError(f"ir-measures does not have trec_eval's {text}") from None
    raise unknown("measure", name, ir_measures.measures.registry)


def _no_provider(measure: Any) -> InputError:
    message = f"no installed provider of ir-measures computes {measure}"
    for provider in ir_measures.DefaultPipeline.providers:
        if provider.supports(measure):
            remedy = provider.install_instructions() or "install it"
            return InputError(f"{message}. For {provider.NAME}, which does: {remedy}")
    return InputError(f"{message}. Check its parameters and its cutoff")
