"""The runs' weights, as whole numbers that keep every cost exact."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fair_fusion.errors import InputError, counted, option, unknown, warn
from fair_fusion.options.values import listed, parse_number
from fair_fusion.threads import cached_property

# Whole-number weights up to this total keep every price and bound exact in 64 bits.
_MAX_TOTAL = 1_000_000


@dataclass(frozen=True)
class Weights:
    """Run n weighs `whole[n] * unit`. If `whole` is None, any number of runs weigh 1 each."""

    whole: tuple[int, ...] | None = None
    unit: Fraction = Fraction(1)
    names: tuple[str, ...] | None = None
    """Of the runs, where the weights were given by name."""
    ordered: bool = True
    """Whether their order means something too, as in a Series but not in a dict."""

    def for_runs(self, run_names: Sequence[str]) -> "Weights":
        """The weights in the order of these runs. A file's name may do without its ending."""
        if self.whole is None or self.names is None:
            self.of(len(run_names))
            return self
        by_name = dict(zip(self.names, self.whole, strict=True))
        keys = [name if name in by_name else name.partition(".")[0] for name in run_names]
        if self.ordered and by_name.keys().isdisjoint(keys):
            warn(f"{option('weights')} names none of the runs, so they were matched by position")
            return Weights(self.of(len(run_names)), self.unit)
        for name in self.names:
            if name not in keys:
                raise unknown(f"run in {option('weights')}", name, run_names)
        for name, key in zip(run_names, keys, strict=True):
            if key not in by_name:
                raise InputError(f"{option('weights')} has no weight for {name!r}")
        return Weights(tuple(by_name[key] for key in keys), self.unit)

    def of(self, runs: int) -> tuple[int, ...]:
        """The whole-number weights of this many runs."""
        if self.whole is None:
            return (1,) * runs
        if len(self.whole) != runs:
            raise InputError(
                f"{option('weights')} has {counted(len(self.whole), 'weight')} for "
                f"{counted(runs, 'run')}; give one per run"
            )
        return self.whole

    def cost(self, units: float) -> int | float:
        """A cost in the user's own weights: a whole number unless one of them is fractional."""
        if self._all_whole and isinstance(units, int):
            return units * self.unit.numerator // self.unit.denominator
        return float(units * self.unit)

    @cached_property
    def _all_whole(self) -> bool:
        return all((weight * self.unit).denominator == 1 for weight in self.whole or ())


def parse_weights(name: str, value: Any) -> Weights:
    """From `"2,1,1"` a list of numbers, or a dict or a Series of them by name."""
    names = None
    is_dict = isinstance(value, Mapping)
    if is_dict or (hasattr(value, "iloc") and value.index.dtype.kind not in "iu"):
        names = tuple(str(run) for run, _ in value.items())
        value = [weight for _, weight in value.items()]
    parts = value.split(",") if isinstance(value, str) else listed(value)
    weights = [parse_number(name, part) for part in parts]
    if not any(weights):
        raise InputError(f"{name}: at least one weight must be above 0")
    unit = _unit(weights)
    return Weights(
        tuple(round(weight / unit) for weight in weights), unit, names, ordered=not is_dict
    )


def _unit(weights: Sequence[Fraction]) -> Fraction:
    """The largest number that divides every weight, unless that makes their total too large."""
    numerator = math.gcd(*(weight.numerator for weight in weights))
    denominator = math.lcm(*(weight.denominator for weight in weights))
    unit = Fraction(numerator, denominator)
    if sum(weights) / unit > _MAX_TOTAL:
        unit = Fraction(10) ** math.ceil(math.log10(sum(weights) / _MAX_TOTAL))
        warn(f"the weights were rounded to multiples of {float(unit):g}, to keep costs exact")
    return unit
