"""A scatter plot for a page, laid out here so that it shows without scripts."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from fair_fusion.report.labels import Box, Label, Mark, place_labels

WIDTH = 420
HEIGHT = 300
_HIDDEN_WITHIN = 5


AREA = Box(54, 12, WIDTH - 18, HEIGHT - 44)
_FOR_LABELS = Box(AREA.left + 2, 0, WIDTH, AREA.bottom - 2)


class Look(NamedTuple):
    """What tells a row's point apart. The table shows it too.

    Attributes:
        series: Points that share one have the same colour and shape, and a line joins them.
            None for an input.
    """

    number: int
    name: str
    series: int | None


class Point(NamedTuple):
    """`size` is its marker's, as a multiple of the usual."""

    look: Look
    x: float
    y: float
    title: str
    size: float = 1


class Plot(NamedTuple):
    """In the picture's own coordinates.

    Attributes:
        labels: One for each point, or None where there is no room.
        is_numbered: Whether the labels are the rows' numbers, as their names did not fit.
    """

    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    points: list[Point]
    lines: list[tuple[Point, Point]]
    labels: list[Label | None]
    is_numbered: bool


def lay_out(points: Sequence[Point], x_is_share: bool) -> Plot:
    x_ticks = _round_ticks([point.x for point in points])
    y_ticks = _round_ticks([point.y for point in points])

    def x_of(value: float) -> float:
        return _between(value, x_ticks, AREA.left + 18, AREA.right - 8)

    def y_of(value: float) -> float:
        return _between(value, y_ticks, AREA.bottom - 18, AREA.top + 8)

    placed = [point._replace(x=x_of(point.x), y=y_of(point.y)) for point in points]
    placed = [point._replace(size=_size(placed, number)) for number, point in enumerate(placed)]
    lines = [(a, b) for a, b in pairwise(placed) if a.look.series == b.look.series is not None]
    labels = _labels(placed, [point.look.name for point in placed])
    is_numbered = len(placed) > 8 or None in labels
    if is_numbered:
        labels = _labels(placed, _numbers(placed))
    return Plot(
        [(x_of(tick), f"{100 * tick:.4g}%" if x_is_share else _short(tick)) for tick in x_ticks],
        [(y_of(tick), _short(tick)) for tick in y_ticks],
        placed,
        lines,
        labels,
        is_numbered,
    )


def _round_ticks(values: Sequence[float]) -> list[float]:
    least, most = min(values), max(values)
    spread = most - least if most - least > 1e-4 * abs(most) else abs(most) or 1
    power = 10 ** math.floor(math.log10(spread / 4))
    step = next(size * power for size in (1, 2, 5, 10) if size * power >= spread / 4)
    first = math.floor(least / step + 1e-9)
    last = math.ceil(most / step - 1e-9)
    if first == last:  # toward 0, as the one value may be the most that its measure can have
        first, last = (first - 1, last) if last > 0 else (first, last + 1)
    return [number * step for number in range(first, last + 1)]


def _size(points: Sequence[Point], number: int) -> float:
    """Of points that lie on one another, each is larger than those drawn after it."""
    here = points[number]
    is_near = [math.dist((here.x, here.y), (point.x, point.y)) < _HIDDEN_WITHIN for point in points]
    return 1 + sum(is_near[number + 1 :]) * min(0.7, 2 / sum(is_near))


def _between(value: float, ticks: Sequence[float], start: float, end: float) -> float:
    return round(start + (value - ticks[0]) / (ticks[-1] - ticks[0]) * (end - start), 1)


def _short(value: float) -> str:
    for size, letter in ((1e9, "B"), (1e6, "M"), (1e3, "K")):
        if value >= size:
            return f"{value / size:.5g}{letter}"
    return f"{value:.5g}"


def _numbers(points: Sequence[Point]) -> list[str]:
    """Points that lie on one another share a label, which the first of them has."""
    numbers: list[list[int]] = [[] for _ in points]
    for point in points:
        distances = [math.dist((point.x, point.y), (other.x, other.y)) for other in points]
        numbers[next(n for n, distance in enumerate(distances) if distance < 3)].append(
            point.look.number
        )
    return [", ".join(map(str, each)) for each in numbers]


def _labels(points: Sequence[Point], texts: Sequence[str]) -> list[Label | None]:
    marks = [Mark(point.x, point.y, point.look.series, point.size) for point in points]
    return place_labels(marks, texts, _FOR_LABELS)
