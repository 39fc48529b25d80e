"""Numbers as the reports write them."""

import math


def number(value: float) -> str:
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:,.2f}"


def percent(share: float) -> str:
    """Never rounded to all or nothing."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{share:.1%}".replace(".0%", "%")


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def of_due(part: float | None) -> str:
    """Rounded away from 100%, so that 89.6% never reads as within a tolerance of 10%."""
    if part is None:
        return "-"
    rounded = math.floor if part < 1 else math.ceil
    return f"{rounded(round(100 * part, 6)):,}%"
