"""Where a plot's labels go, so that each touches nothing and is read as that of its own point.

Lengths are for type of size 12, and y grows downwards.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import NamedTuple

_LABEL_HEIGHT = 16
_MARKER_SIZE = 15
_NEAR = 12
_MARGIN = 6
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

    def distance_to(self, x: float, y: float) -> float:
        return math.dist((x, y), self.nearest_to(x, y))


class Mark(NamedTuple):
    """A point. A line joins it to the one before, if they have the same `series`."""

    x: float
    y: float
    series: int | None
    size: float = 1


class Label(NamedTuple):
    """`leader` is where a line from its point ends, if it needs one."""

    text: str
    box: Box
    leader: tuple[float, float] | None


def place_labels(
    marks: Sequence[Mark], texts: Sequence[str], area: Box, with_leaders: bool = True
) -> list[Label | None]:
    """None for an empty text, or where there is no room.

    Args:
        with_leaders: Whether a label that could be another point's gets a line, or is left out.
    """
    dots = [
        Mark(x, y, a.series)
        for a, b in pairwise(marks)
        if a.series == b.series is not None
        for x, y in _along(a[:2], b[:2])
    ]
    taken = [Box.around(x, y, size * _MARKER_SIZE, size * _MARKER_SIZE) for x, y, _, size in marks]
    taken += [Box.around(dot.x, dot.y, 5, 5) for dot in dots]
    labels: list[Label | None] = []
    for number, (mark, text) in enumerate(zip(marks, texts, strict=True)):
        others = [*marks[:number], *marks[number + 1 :]]
        others += [dot for dot in dots if dot.series != mark.series]
        places = _places(mark, _width_of(text), area) if text else ()
        free = (box for box in places if not any(map(box.overlaps, taken)))
        nearest = list(islice(free, len(_DIRECTIONS)))
        clear = [box for box in nearest if _is_clear(box, mark, others)]
        label = None
        if clear:
            label = Label(text, clear[0], None)
        elif with_leaders:
            label = _with_leader(mark, text, chain(nearest, free), labels)
        if label:
            taken += [label.box, *_leader(mark, label.box)]
        labels.append(label)
    return labels


def _with_leader(
    mark: Mark, text: str, free: Iterable[Box], earlier: Sequence[Label | None]
) -> Label | None:
    """In the first place to which a line crosses no other label."""
    for box in free:
        leader = _leader(mark, box)
        if not any(label.box.overlaps(dot) for label in earlier if label for dot in leader):
            return Label(text, box, box.nearest_to(mark.x, mark.y))
    return None


def _is_clear(box: Box, mark: Mark, others: Sequence[Mark]) -> bool:
    """Whether it is beside its point, and plainly further from every other point and line."""
    own = box.distance_to(mark.x, mark.y)
    return own < _NEAR and all(box.distance_to(x, y) > own + _MARGIN for x, y, *_ in others)


def _width_of(text: str) -> float:
    """No font is known here, so this errs on the wide side."""
    return 5 + sum(
        4.8 if c in " .,iljft()-" else 7.8 if c.isascii() and c not in "mwMW@%" else 13
        for c in text
    )


def _places(mark: Mark, width: float, area: Box) -> Iterator[Box]:
    """The clearest first: beside the point, above or below it, and then further off."""
    for gap in range(9, 140, 7):
        for across, down in _DIRECTIONS:
            x = mark.x + across * (gap + width / 2)
            if not across:
                x = min(max(x, area.left + 1 + width / 2), area.right - width / 2)
            box = Box.around(x, mark.y + down * (gap + _LABEL_HEIGHT / 2), width, _LABEL_HEIGHT)
            is_inside = box.left >= area.left and box.right <= area.right
            if is_inside and box.top >= area.top and box.bottom <= area.bottom:
                yield box


def _leader(mark: Mark, box: Box) -> list[Box]:
    return [Box.around(x, y, 5, 5) for x, y in _along(mark[:2], box.nearest_to(mark.x, mark.y))]


def _along(start: tuple[float, float], end: tuple[float, float]) -> list[tuple[float, float]]:
    steps = max(math.ceil(math.dist(start, end) / 4), 1)
    across, down = end[0] - start[0], end[1] - start[1]
    return [(start[0] + across * n / steps, start[1] + down * n / steps) for n in range(steps)]
