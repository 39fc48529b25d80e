"""Numbers as the reports write them."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

FOOTRULE = "the footrule, the distance from the inputs"


def number(value: float) -> str:
    """A large one is rounded to a whole number."""
    return f"{round(value):,}" if isinstance(value, int) or value >= 1000 else f"{value:,.2f}"


def significant(value: float, digits: int = 2) -> str:
    """Never with an exponent.

    >>> significant(672.4), significant(0.0000152)
    ('670', '0.000015')
    """
    return f"{Decimal(f'{value:.{digits}g}'):,f}"


def percent(share: float) -> str:
    """Never rounded to all or nothing."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{share:.1%}".replace(".0%", "%")


def given_share(share: float | Fraction) -> str:
    """One that the user chose, with the digits that it takes."""
    return f"{100 * float(share):.6g}%"


def share_range(low: float | Fraction, high: float | Fraction) -> str:
    return f"{given_share(low)} to {given_share(high)}"


def p_value(p: float) -> str:
    return "p<0.001" if p < 0.001 else f"p={p:.3f}"


def of_due(part: float | None) -> str:
    """Rounded away from 100%, so that 89.6% never reads as within a tolerance of 10%."""
    if part is None:
        return "-"
    rounded = math.floor if part < 1 else math.ceil
    return f"{rounded(round(100 * part, 6)):,}%"


def is_range(cutoffs: Sequence[int]) -> bool:
    return len(cutoffs) > 2 and cutoffs[-1] - cutoffs[0] == len(cutoffs) - 1


def tops(cutoffs: Sequence[int]) -> str:
    """Such as "top 5 and top 10", or "top 1 to top 10"."""
    if is_range(cutoffs):
        return f"top {cutoffs[0]} to top {cutoffs[-1]}"
    return " and ".join(f"top {k}" for k in cutoffs)


def as_counts(k: int, low: int, high: int) -> str:
    """Such as "at least 2 of 10"."""
    if low == high:
        return f"exactly {low} of {k}" if low else f"none of {k}"
    if high >= k:
        return f"at least {low} of {k}" if low else f"any number of {k}"
    return f"{low} to {high} of {k}" if low else f"at most {high} of {k}"
