"""A sweep: every combination of some options' values, and each method's rows among them.

An option is swept if its field says so. Whom it bears on follows from the promises, the rules and
the methods that take it. One that none of them takes, such as the target, bears on every method.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from fair_fusion.engine.rules import RULE_OPTIONS
from fair_fusion.engine.solving import refused_by
from fair_fusion.errors import option, warn
from fair_fusion.fairness.promises import PROMISE_OPTIONS, bears_on
from fair_fusion.io.sources import is_path
from fair_fusion.io.targets import several_targets
from fair_fusion.methods import METHODS, Method
from fair_fusion.options.option import definitions
from fair_fusion.options.options import Options, check_options
from fair_fusion.options.parsing import TARGETS
from fair_fusion.options.settings import Settings, check_settings
from fair_fusion.options.values import listed

_OF_SCOPES = ("scope", *PROMISE_OPTIONS)
_OF_METHODS = {name for method in METHODS.values() for name in method.takes}
_DEFINED = definitions(Settings)
_SWEPT = [name for name in dict.fromkeys([*_OF_SCOPES, *_DEFINED]) if _DEFINED[name].is_swept]


class Combination(NamedTuple):
    """`values` has those of the options that differ within the sweep, as plain data."""

    settings: Settings
    values: dict[str, Any]

    @property
    def problem(self) -> dict[str, Any]:
        """The values that make the pools and the dues. Figures compare only where these agree."""
        limited = {*_OF_SCOPES, *RULE_OPTIONS, *_OF_METHODS}
        return {name: value for name, value in self.values.items() if name not in limited}


class Row(NamedTuple):
    """A method under one combination.

    Attributes:
        values: Those of the combination that bear on the method.
        along: The option that a line through such rows runs over, if there is one.
    """

    method: Method
    combination: Combination
    values: dict[str, Any]
    along: str | None

    @property
    def name(self) -> str:
        return ", ".join([self.method.name, *described(self.values)])

    @property
    def series(self) -> str:
        """What the rows of one line have in common."""
        common = {name: value for name, value in self.values.items() if name != self.along}
        return ", ".join([self.method.name, *described(common)])


def described(values: Mapping[str, Any]) -> list[str]:
    """Such as "overall" and "keep-top 1"."""
    return [
        value if name == "scope" else f"{spelt(name)} {as_text(value)}"
        for name, value in values.items()
    ]


def spelt(keyword: str) -> str:
    """In a row's name, which is the same for the shell and for Python."""
    return keyword.replace("_", "-")


def as_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if round(value, 6) == value else f"{value:.3g}"
    return "none" if value is None else str(value)


def combinations(keywords: Mapping[str, Any]) -> tuple[Options, list[Combination]]:
    """Each scope gets only the options that it takes.

    First come the options to load the job by. They need labels if any do, and take the longest.
    """
    distinct: dict[tuple[Any, ...], Options] = {}
    for options, values in _every_combination(keywords):
        distinct.setdefault(values, options)
    swept = [name for n, name in enumerate(_SWEPT) if len({values[n] for values in distinct}) > 1]

    sweep = []
    for values, options in distinct.items():
        by_name = dict(zip(_SWEPT, values, strict=True))
        sweep.append(Combination(options.settings, {name: by_name[name] for name in swept}))
    hardest = max(distinct.values(), key=lambda its: (bears_on("tolerance", its), its.needs_labels))
    return hardest, sweep


def _every_combination(keywords: Mapping[str, Any]) -> Iterator[tuple[Options, tuple[Any, ...]]]:
    """Checked, and with a plain value for each option that can be swept. Some may be alike."""
    targets = _named_targets(several_targets(keywords["target"]))
    keywords = {**keywords, "target": list(targets)}
    given = {name: listed(keywords[name]) or [None] for name in _SWEPT}
    scopes = [check_settings({"scope": scope}) for scope in given["scope"]]
    # An option that no scope takes is passed on, to be refused.
    taken = [name for name in PROMISE_OPTIONS if any(bears_on(name, s) for s in scopes)]
    if "tolerance" not in taken and len(given["tolerance"]) > 1:
        warn(f"only the first {option('tolerance')} was used: add {option('scope', 'overall')}")
        given["tolerance"] = given["tolerance"][:1]
    idle = {"tolerance": given["tolerance"][0]}  # by which every row's totals are judged

    for values in product(*given.values()):
        changes = dict(zip(given, values, strict=True))
        scope = scopes[given["scope"].index(changes["scope"])]
        changes |= {name: idle.get(name) for name in taken if not bears_on(name, scope)}
        options = check_options({**keywords, **changes, "target": targets[changes["target"]]})
        plain = {name: options.plain(_DEFINED[name].field) for name in _SWEPT}
        if options.target == "table":
            plain["target"] = changes["target"]
        yield options, tuple(plain.values())


def rows_of(methods: Sequence[Method], sweep: Sequence[Combination]) -> list[Row]:
    """A method has none under a combination that it refuses."""
    # The released CSV and JSON repeat a method without bounds, with its verdict under each.
    keeps_repeats = sweep[0].values.keys() <= set(_OF_SCOPES)
    rows: list[Row] = []
    for method in methods:
        seen = []
        for combination in sweep:
            values = {
                name: value
                for name, value in combination.values.items()
                if _bears_on(name, method, combination.settings)
            }
            is_wanted = keeps_repeats or values not in seen
            if is_wanted and not refused_by(method, combination.settings):
                seen.append(values)
                rows.append(Row(method, combination, values, _along(values, sweep)))
    return rows


def _bears_on(name: str, method: Method, settings: Settings) -> bool:
    if name in _OF_SCOPES:
        return method.fair and (name == "scope" or bears_on(name, settings))
    if name in RULE_OPTIONS:
        return method.keeps_rules
    return name in method.takes or name not in _OF_METHODS


def _along(values: Mapping[str, Any], sweep: Sequence[Combination]) -> str | None:
    """Of the options that are numbers, the one with the most values."""
    every = {name: {each.values[name] for each in sweep} for name in values}
    numeric = [name for name in values if not any(isinstance(v, str) for v in every[name])]
    return max(numeric, key=lambda name: len(every[name]), default=None)


def _named_targets(targets: Sequence[Any]) -> dict[str, Any]:
    """By a name each: a table's is that of its file."""
    named: dict[str, Any] = {}
    for number, target in enumerate(targets, 1):
        name = f"table {number}"
        if is_path(target):
            name = os.path.basename(target).encode(errors="replace").decode()
            if target not in TARGETS and (name in TARGETS or named.get(name, target) != target):
                name += f" ({number})"
        named[name] = target
    return named
