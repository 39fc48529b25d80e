"""A comparison's relevance against its fairness, as a figure for a paper."""

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from fair_fusion.engine.sweep import as_text, spelt
from fair_fusion.errors import printable
from fair_fusion.evaluation.own_measure import is_lower_better, is_relevance
from fair_fusion.report.columns import Record
from fair_fusion.report.comparison import Compared
from fair_fusion.report.comparison_text import awrf_name
from fair_fusion.report.labels import Box, Mark, place_labels
from fair_fusion.report.run_table import without_endings

# Okabe and Ito's colours, which the colour-blind can tell apart, and then Tol's.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#882255", "#999933", "#332288", "#44aa99", "#aa4499", "#661100"),
)
_MARKERS = "os^Dv*PX<>hpd"
_DASHES = ("-", "--", ":", "-.")
_COLUMN_INCHES = 3.35
_LEGEND_LETTERS = 50
_LABEL_POINTS = 6


class Axis(NamedTuple):
    name: str
    of: Callable[[Record], float]


_FOOTRULE = Axis("footrule (lower is nearer)", itemgetter("footrule"))


def axes_of(compared: Compared) -> tuple[Axis, list[Axis]]:
    """Relevance, and fairness: by the promise's yardstick, and by a measure that was asked for.

    That yardstick is what the worst group got under overall limits, and else AWRF.
    """
    judged = [each for each in compared.measures if getattr(each, "NEEDS_QRELS", True)]
    measure = next(filter(is_relevance, judged), judged[0] if judged else None)
    relevance = _FOOTRULE if measure is None else _axis_of(measure)
    if not compared.bounded:
        return relevance, [_FOOTRULE]
    if compared.by_worst_group and all(row["worst_of_due"] is not None for row in compared.shown):
        fairness = Axis("Worst group, % of its due", lambda row: 100 * row["worst_of_due"])
    else:
        fairness = Axis(f"{awrf_name(compared)} (higher is fairer)", itemgetter("awrf"))
    asked = [
        _axis_of(each)
        for each in compared.measures
        if getattr(each, "NEEDS_LABELS", False) and each != measure
    ]
    others = [axis for axis in asked if not fairness.name.startswith(f"{axis.name} ")]
    return relevance, [fairness, *others[:1]]


def _axis_of(measure: Any) -> Axis:
    name = str(measure)
    hint = " (lower is better)" if is_lower_better(measure) else ""
    return Axis(name + hint, lambda row: row["measures"][name])


def figure(compared: Compared, ending: str) -> bytes:
    import matplotlib

    style: Any = {
        "axes.formatter.use_mathtext": False,  # the ticks would show its TeX
        "font.size": 8,
        "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
        "svg.hashsalt": "fair-fusion",
        "text.parse_math": False,
        "text.usetex": False,
    }
    file = io.BytesIO()
    no_date = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(ending)
    with matplotlib.rc_context(style):
        drawn(compared).savefig(file, format=ending, dpi=300, metadata=no_date)
    return file.getvalue()


def drawn(compared: Compared) -> Any:
    """As wide as a paper's column. Markers and dashes tell the lines apart in greyscale."""
    from matplotlib.figure import Figure

    relevance, scales = axes_of(compared)
    lines = list(compared.lines.values())
    names = list(map(_legend, without_endings(list(compared.lines)), lines))
    columns = 2 if max(map(len, names)) < _LEGEND_LETTERS // 2 - 4 else 1
    legend_rows = math.ceil(sum(name.count("\n") + 1 for name in names) / columns)
    height = 0.3 + 2.3 * len(scales) + 0.15 * legend_rows
    page = Figure(figsize=(_COLUMN_INCHES, height), layout="constrained")
    for axes, scale in zip(page.subplots(len(scales), squeeze=False).flat, scales, strict=True):
        handles = [
            _draw_line(axes, list(map(scale.of, rows)), list(map(relevance.of, rows)), number)
            for number, rows in enumerate(lines)
        ]
        axes.set(xlabel=printable(scale.name), ylabel=printable(relevance.name))
        axes.margins(0.12)
        axes.spines[["top", "right"]].set_visible(False)
    page.legend(
        handles, names, loc="outside lower center", ncols=columns, handlelength=3,
        title="Each line starts at its filled marker" if max(map(len, lines)) > 1 else None,
        frameon=False, fontsize=7, title_fontsize=7,
    )  # fmt: skip
    page.draw_without_rendering()
    page.set_layout_engine("none")  # so that the points stay where the labels expect them
    for axes, scale in zip(page.axes, scales, strict=True):
        _label(axes, lines, scale, relevance)
    return page


def _values(rows: Sequence[Record]) -> list[str]:
    """Those that a line runs over."""
    return [as_text(row[row["_row"].along]) if len(rows) > 1 else "" for row in rows]


def _legend(name: str, rows: Sequence[Record]) -> str:
    if len(rows) > 1:
        name += f": {spelt(rows[0]['_row'].along)} {', '.join(_values(rows))}"
    return textwrap.fill(printable(name), _LEGEND_LETTERS)


def _draw_line(axes: Any, x: list[float], y: list[float], number: int) -> Any:
    look: Record = {
        "color": COLOURS[number % len(COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
    }
    look |= {"markersize": 4, "markeredgewidth": 0.7, "linewidth": 0.9}
    dash = ""
    if len(x) > 1:
        dash = _DASHES[number % len(_DASHES)]
        axes.plot(x[0], y[0], **look)
    (line,) = axes.plot(x, y, linestyle=dash, markerfacecolor="none", **look)
    return line


def _label(axes: Any, lines: Sequence[Sequence[Record]], across: Axis, up: Axis) -> None:
    """A point's value, wherever it could be no other point's. The legend has them all."""
    from matplotlib.transforms import Affine2D

    scale = 72 / axes.figure.dpi * 12 / _LABEL_POINTS
    to_plane = axes.transData + Affine2D().scale(scale, -scale)
    marks, texts = [], []
    for series, rows in enumerate(lines):
        for row, text in zip(rows, _values(rows), strict=True):
            x, y = to_plane.transform([across.of(row), up.of(row)])
            if math.isfinite(x + y):
                marks.append(Mark(x, y, series))
                texts.append(text)
    (left, bottom), (right, top) = to_plane.transform(axes.viewLim.get_points())
    labels = place_labels(marks, texts, Box(left + 2, top, right, bottom - 2), with_leaders=False)
    for mark, label in zip(marks, labels, strict=True):
        if label and mark.series is not None:
            left, top, right, bottom = label.box
            x, y = to_plane.inverted().transform([(left + right) / 2, (top + bottom) / 2])
            colour = COLOURS[mark.series % len(COLOURS)]
            axes.text(x, y, label.text, color=colour, size=_LABEL_POINTS, ha="center", va="center")
