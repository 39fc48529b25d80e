"""The runs' weights, as whole numbers that keep every cost exact."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from fair_fusion.errors import FairFusionError, counted, option, warn
from fair_fusion.queries.values import listed, parse_number

# Whole-number weights up to this total keep every price and bound exact in 64 bits.
_MAX_TOTAL = 1_000_000


@dataclass(frozen=True)
class Weights:
    """Run n weighs `whole[n] * unit`. If `whole` is None, any number of runs weigh 1 each."""

    whole: tuple[int, ...] | None = None
    unit: Fraction = Fraction(1)

    def of(self, runs: int) -> tuple[int, ...]:
        """The whole-number weights of this many runs."""
        if self.whole is None:
            return (1,) * runs
        if len(self.whole) != runs:
            raise FairFusionError(
                f"{option('weights')} has {counted(len(self.whole), 'weight')} for "
                f"{counted(runs, 'run')}; give one per run"
            )
        return self.whole

    def cost(self, units: int) -> int | float:
        """A cost in the user's own weights: a whole number unless one of them is fractional."""
        if self._all_whole:
            return units * self.unit.numerator // self.unit.denominator
        return float(units * self.unit)

    @cached_property
    def _all_whole(self) -> bool:
        return all((weight * self.unit).denominator == 1 for weight in self.whole or ())


def parse_weights(value: Any) -> Weights:
    """From `"2,1,1"` or a list of numbers."""
    if value is None:
        return Weights()
    if isinstance(value, Mapping):
        raise FairFusionError("weights must be a list, in the order of the runs")
    parts = value.split(",") if isinstance(value, str) else listed(value)
    weights = [parse_number(option("weights"), part) for part in parts]
    if not any(weights):
        raise FairFusionError(f"{option('weights')}: at least one weight must be above 0")
    unit = _unit(weights)
    return Weights(tuple(round(weight / unit) for weight in weights), unit)


def _unit(weights: Sequence[Fraction]) -> Fraction:
    """The largest number that divides every weight, unless that makes their total too large."""
    numerator = math.gcd(*(weight.numerator for weight in weights))
    denominator = math.lcm(*(weight.denominator for weight in weights))
    unit = Fraction(numerator, denominator)
    if sum(weights) / unit > _MAX_TOTAL:
        unit = Fraction(10) ** math.ceil(math.log10(sum(weights) / _MAX_TOTAL))
        warn(f"the weights were rounded to multiples of {float(unit):g}, to keep costs exact")
    return unit
