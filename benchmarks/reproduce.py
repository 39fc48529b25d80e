"""The paper's experiments: `python -m benchmarks.reproduce DATA OUT`.

Writes every result (results.csv), the paper's claims beside our figures (claims.md), a plot per
data set, and each method's relevance on Robust (robust.md) where that data is present.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import fair_fusion as ff
from benchmarks import data
from fair_fusion.data.distances import kendall
from fair_fusion.report.grids import Grid, markdown

MARKERS = {"exact": "x", "approx": "o", "approx-top": "^", "kt": "s", "bfi": "D"}
COLOURS = dict(zip(MARKERS, ["#000000", "#0072b2", "#56b4e9", "#e69f00", "#cc79a7"], strict=True))
AXES = {"k": "cutoff k", "n": "rankings n", "d": "items d"}
SWEEPS = {
    "Movielens": {"k": range(20, 261, 20), "n": range(3, 8), "d": [*range(60, 241, 30), 268]},
    "football": {"k": range(5, 56, 5), "n": range(5, 26, 5), "d": [20, 30, 40, 50, 57]},
}
# approx against another method: the paper's words, and the most, in percent, that they allow.
CLAIMS = [
    ("Movielens", "footrule", "exact", "within 2 to 3% of the optimum", 3),
    ("Movielens", "footrule", "kt", "5 to 11% below KT", -5),
    ("Movielens", "footrule", "bfi", "13 to 15% below BFI", -13),
    ("Movielens", "footrule", "approx-top", "no costlier than Algorithm 1", 0),
    ("football", "footrule", "exact", "at most 1% above the optimum", 1),
    ("football", "footrule", "kt", "1 to 2% below KT", -1),
    ("football", "footrule", "bfi", "5 to 10% below BFI", -5),
    ("football", "footrule", "approx-top", "the same as Algorithm 1", 0),
    ("Movielens", "kendall", "kt", "within 2% of KT, at times below", 2),
    ("Movielens", "kendall", "bfi", "8 to 10% below BFI", -8),
    ("football", "kendall", "kt", "above KT, by at most 2%", 2),
    ("football", "kendall", "bfi", "4 to 10% below BFI", -4),
]


def experiment(name: str, whole: data.Instance) -> Iterator[dict[str, object]]:
    """As in the paper, n and d keep a fixed subset, and then k is d / 2."""
    for varied, values in SWEEPS[name].items():
        for value in values:
            items = set(sorted(whole.groups)[: value if varied == "d" else None])
            kept = whole.rankings[: value if varied == "n" else None]
            rankings = [[item for item in ranking if item in items] for ranking in kept]
            options = {"groups": whole.groups, "k": value if varied == "k" else len(items) // 2}
            for method in MARKERS:
                best = ff.aggregate(rankings, method=method, **options)
                if not best.fair or best.optimal is False:
                    raise SystemExit(f"{method} is unfair or unproven at {name} {varied}={value}")
                candidates = [best]
                if method == "bfi":  # under Kendall tau it picks its input by that distance
                    candidates = [ff.aggregate([one], method="bfi", **options) for one in rankings]
                yield {
                    "data": name,
                    "varied": varied,
                    "value": value,
                    "method": method,
                    "footrule": best.footrule,
                    "kendall": min(kendall_cost(rankings, own.ranking) for own in candidates),
                }


def kendall_cost(rankings: list[list[str]], output: list[str]) -> int:
    ranks = np.array([[ranking.index(item) for ranking in rankings] for item in output])
    return kendall(ranks, np.ones(len(rankings), int), np.arange(len(output)))


def costs(results: pd.DataFrame, name: str, distance: str) -> pd.DataFrame:
    """Settings by methods."""
    own = results[results["data"] == name]
    return own.pivot(index=["varied", "value"], columns="method", values=distance)


def claims(results: pd.DataFrame) -> str:
    rows = []
    for name, distance, other, words, most in CLAIMS:
        table = costs(results, name, distance)
        gap = 100 * (table["approx"] / table[other] - 1)
        # The paper gives whole percents, except where it claims equality.
        held = (gap.round() if most else gap) <= most
        found = f"{gap.min():+.2f} to {gap.max():+.2f}"
        counts = [f"{(gap == 0).sum()}", f"{held.sum()} of {len(gap)}"]
        rows.append([f"{name}, {distance}: {words}", found, *counts])
    header = ["the paper: Algorithm 3 is", "ours, in %", "equal in", "as good or better in"]
    return markdown(Grid(header, rows, []))


def plot(results: pd.DataFrame, name: str) -> Figure:
    figure = Figure(figsize=(10, 5.5), layout="constrained")
    grid = figure.subplots(2, 3, sharey="row")
    for row, distance in zip(grid, ("footrule", "kendall"), strict=True):
        table = costs(results, name, distance)
        above = 100 * (table.div(table["exact"], axis=0) - 1)
        row[0].set_ylabel(f"{distance}, % above exact")
        for axes, (varied, label) in zip(row, AXES.items(), strict=True):
            for method, marker in MARKERS.items():
                style = {"marker": marker, "color": COLOURS[method], "fillstyle": "none"}
                axes.plot(above.loc[varied][method], label=method, linewidth=1, **style)
            axes.set_xlabel(label)
            axes.locator_params(axis="x", integer=True)
    figure.legend(
        *grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5, title=name
    )
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("out", type=Path)
    args = parser.parse_args()
    if not all((args.data / name).is_dir() for name in ("movielens", "football")):
        parser.error(f"{args.data} must hold movielens/ and football/: see docs/paper.md")
    args.out.mkdir(parents=True, exist_ok=True)

    instances = {"Movielens": data.movielens(args.data), "football": data.football(args.data)}
    results = pd.DataFrame(row for pair in instances.items() for row in experiment(*pair))
    results.to_csv(args.out / "results.csv", index=False)
    tables = {"claims.md": claims(results)}
    for name in instances:
        plot(results, name).savefig(args.out / f"{name.lower()}.png", dpi=100)

    for name, table in tables.items():
        (args.out / name).write_text(table, encoding="utf-8")
        print(table)
    print(f"Tables and plots are in {args.out}")


if __name__ == "__main__":
    main()
