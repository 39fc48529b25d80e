"""A comparison's relevance against its fairness, as points and as a figure for a paper."""

import io
from itertools import cycle
from typing import Any, NamedTuple

from fair_fusion.errors import printable
from fair_fusion.evaluation.own_measure import is_lower_better, is_relevance
from fair_fusion.report.columns import Record
from fair_fusion.report.comparison import Compared, swept
from fair_fusion.report.comparison_text import awrf_name
from fair_fusion.report.run_table import without_endings

# Okabe and Ito's colours, which the colour-blind can tell apart, and then Tol's.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#882255", "#999933", "#332288", "#44aa99", "#aa4499", "#661100"),
)
_MARKERS = "os^Dv*PX<>hpd"
_DASHES = ("-", "--", ":", "-.")
_COLUMN_INCHES = 3.35
_FOOTRULE = "footrule (lower is nearer)"


class TradeOffPoint(NamedTuple):
    """`setting` is its slack or tolerance, if they differ along its series."""

    fairness: float
    relevance: float
    setting: str


class TradeOff(NamedTuple):
    """Each method's points under each scope, from its strictest settings."""

    fairness: str
    relevance: str
    series: dict[str, list[TradeOffPoint]]


def trade_off(compared: Compared) -> TradeOff:
    """Under overall limits fairness is what the worst group got, and else AWRF."""
    rows = compared.shown
    judged = [each for each in compared.measures if getattr(each, "NEEDS_QRELS", True)]
    measure = next(filter(is_relevance, judged), judged[0] if judged else None)
    by_worst = compared.by_worst_group and all(row["worst_of_due"] is not None for row in rows)

    def point(row: Record) -> TradeOffPoint:
        fairness = row["footrule"] if row["awrf"] is None else row["awrf"]
        if by_worst:
            fairness = 100 * row["worst_of_due"]
        relevance = row["footrule"] if measure is None else row["measures"][str(measure)]
        return TradeOffPoint(fairness, relevance, ", ".join(row["_swept"].values()))

    series: dict[str, list[Record]] = {}
    for name, row in zip(without_endings([row["_series"] for row in rows]), rows, strict=True):
        series.setdefault(name, []).append(row)
    for its_rows in series.values():
        its_rows.sort(key=lambda row: (row["slack"], row["tolerance"]))

    fairness = f"{awrf_name(compared)} (higher is fairer)" if compared.bounded else _FOOTRULE
    relevance = _FOOTRULE if measure is None else str(measure)
    return TradeOff(
        "Worst group, % of its due" if by_worst else fairness,
        relevance + " (lower is better)" * is_lower_better(measure),
        {name: list(map(point, its_rows)) for name, its_rows in series.items()},
    )


def figure(compared: Compared, ending: str) -> bytes:
    """As wide as a paper's column. Markers and dashes tell the methods apart in greyscale."""
    import matplotlib
    from matplotlib.figure import Figure

    data = trade_off(compared)
    style: Any = {
        "axes.formatter.use_mathtext": False,  # the ticks would show its TeX
        "font.size": 8,
        "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
        "svg.hashsalt": "fair-fusion",
        "text.parse_math": False,
        "text.usetex": False,
    }
    with matplotlib.rc_context(style):
        height = 2.5 + 0.16 * ((len(data.series) + 1) // 2)
        page = Figure(figsize=(_COLUMN_INCHES, height), layout="constrained")
        axes = page.subplots()
        lines = []
        looks = zip(cycle(COLOURS), cycle(_MARKERS), cycle(_DASHES))
        for points, (colour, marker, dash) in zip(data.series.values(), looks, strict=False):
            x, y, _ = zip(*points, strict=True)
            lines += axes.plot(
                x, y, color=colour, marker=marker, linestyle=dash if len(points) > 1 else "",
                linewidth=1, markersize=5, markerfacecolor="none",
            )  # fmt: skip
        longest = max(data.series.values(), key=len)
        for end in dict.fromkeys([longest[0], longest[-1]]) if len(longest) > 1 else ():
            axes.annotate(
                end.setting, end[:2], (0, 5), textcoords="offset points", ha="center", size=7
            )
        axes.set(xlabel=printable(data.fairness), ylabel=printable(data.relevance))
        axes.margins(0.08, 0.12)
        axes.spines[["top", "right"]].set_visible(False)
        along = [name for name in swept(compared.sweep) if name != "scope"]
        page.legend(
            lines, list(map(printable, data.series)), loc="outside lower center", ncols=2,
            title=f"Lines run over the {' and the '.join(along)}" if along else None,
            frameon=False, fontsize=7, title_fontsize=7,
        )  # fmt: skip
        file = io.BytesIO()
        no_date = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(ending)
        page.savefig(file, format=ending, dpi=300, metadata=no_date)
    return file.getvalue()
