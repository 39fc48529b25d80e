"""A scatter plot for a page, laid out here so that it shows without scripts."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

WIDTH = 420
HEIGHT = 300
_LABEL_HEIGHT = 16
_MARKER_SIZE = 15
_DIRECTIONS = (
    *((1, 0), (-1, 0), (0, -1), (0, 1)),
    *((across, down) for down in (-1, 1, -0.4, 0.4) for across in (1, -1)),
)


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, x: float, y: float, width: float, height: float) -> "Box":
        return cls(x - width / 2, y - height / 2, x + width / 2, y + height / 2)

    def overlaps(self, other: "Box") -> bool:
        is_beside = self.right <= other.left or other.right <= self.left
        return not is_beside and self.top < other.bottom and other.top < self.bottom

    def nearest_to(self, x: float, y: float) -> tuple[float, float]:
        return min(max(x, self.left), self.right), min(max(y, self.top), self.bottom)


AREA = Box(54, 12, WIDTH - 18, HEIGHT - 44)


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
    look: Look
    x: float
    y: float
    title: str


class Label(NamedTuple):
    """`leader` is where a line from its point ends, if it needs one."""

    text: str
    box: Box
    leader: tuple[float, float] | None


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
        return _between(value, x_ticks, AREA.left + 12, AREA.right - 8)

    def y_of(value: float) -> float:
        return _between(value, y_ticks, AREA.bottom - 10, AREA.top + 4)

    placed = [point._replace(x=x_of(point.x), y=y_of(point.y)) for point in points]
    lines = [(a, b) for a, b in pairwise(placed) if a.look.series == b.look.series is not None]
    labels = _labels(placed, [point.look.name for point in placed], lines)
    is_numbered = len(placed) > 8 or None in labels
    if is_numbered:
        labels = _labels(placed, _numbers(placed), lines)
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
    return [
        number * step for number in range(first, max(math.ceil(most / step - 1e-9), first + 1) + 1)
    ]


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


def _labels(
    points: Sequence[Point], texts: Sequence[str], lines: Sequence[tuple[Point, Point]]
) -> list[Label | None]:
    """Each in the first place where it touches no other label, point or line."""
    taken = [Box.around(point.x, point.y, _MARKER_SIZE, _MARKER_SIZE) for point in points]
    for a, b in lines:
        taken += _along((a.x, a.y), (b.x, b.y))
    labels: list[Label | None] = []
    for point, text in zip(points, texts, strict=True):
        label = None
        for box in _places(point, _width_of(text)) if text else ():
            if any(map(box.overlaps, taken)):
                continue
            end = box.nearest_to(point.x, point.y)
            leader = _along((point.x, point.y), end)
            if any(other.box.overlaps(dot) for other in labels if other for dot in leader):
                continue
            # Without a line, a label is read as that of the nearest point.
            nearby = [
                each
                for each in points
                if math.dist((each.x, each.y), box.nearest_to(each.x, each.y)) < 22
            ]
            label = Label(text, box, None if nearby == [point] else end)
            taken += [box, *leader]
            break
        labels.append(label)
    return labels


def _width_of(text: str) -> float:
    """No font is known here, so this errs on the wide side."""
    return 5 + sum(
        4.8 if c in " .,iljft()-" else 7.8 if c.isascii() and c not in "mwMW@%" else 13
        for c in text
    )


def _places(point: Point, width: float) -> Iterator[Box]:
    """The clearest first: beside the point, above or below it, and then further off."""
    for gap in range(9, 140, 7):
        for across, down in _DIRECTIONS:
            x = point.x + across * (gap + width / 2)
            if not across:
                x = min(max(x, AREA.left + 3 + width / 2), WIDTH - width / 2)
            box = Box.around(x, point.y + down * (gap + _LABEL_HEIGHT / 2), width, _LABEL_HEIGHT)
            is_inside = box.left >= AREA.left + 2 and box.right <= WIDTH
            if is_inside and box.top >= 0 and box.bottom <= AREA.bottom - 2:
                yield box


def _along(start: tuple[float, float], end: tuple[float, float]) -> list[Box]:
    steps = max(math.ceil(math.dist(start, end) / 4), 1)
    spots = (
        [a + (b - a) * step / steps for a, b in zip(start, end, strict=True)]
        for step in range(steps)
    )
    return [Box.around(x, y, 5, 5) for x, y in spots]
