"""The README's pictures, from the synthetic example: `python -m benchmarks.pictures`."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

import fair_fusion as ff

ROOT = Path(__file__).resolve().parents[1]
K = 10
# Okabe and Ito's palette, each with a colour for its text.
COLOURS = {
    "news": ("#0072b2", "white"),
    "blog": ("#e69f00", "black"),
    "forum": ("#009e73", "white"),
    "journal": ("#cc79a7", "black"),
}


def draw_before_and_after(documents: pd.DataFrame, path: Path) -> None:
    """The query whose top the bounds changed most."""
    query = documents.groupby("query_id", sort=False).size().idxmax()
    its = documents[documents["query_id"] == query]
    figure = Figure(figsize=(9, 1.7), dpi=150, layout="constrained")
    axes = figure.subplots()
    for height, column in ((1, "unbounded_rank"), (0, "rank")):
        top = its[its[column].fillna(K + 1) <= K]
        for rank, group, doc in zip(top[column], top["groups"], top["doc_id"], strict=True):
            fill, ink = COLOURS[group]
            axes.barh(height, 0.94, 0.84, rank - 0.47, color=fill)
            axes.text(rank, height, f"{group}\n{doc}", ha="center", va="center", color=ink, size=9)
    axes.set_yticks([1, 0], ["before", "after"], size=11, weight="bold")
    axes.set_xticks(range(1, K + 1))
    axes.set_xlim(0.45, K + 0.55)
    axes.set_title(
        "One query's top 10, fused without bounds and with them (synthetic data)", size=10
    )
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    figure.savefig(path)


def photograph_report(result: ff.Fusion, path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder) / "report.html"
        result.write_report(report)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 920})
        page.goto(report.as_uri())
        page.screenshot(path=path)


if __name__ == "__main__":
    files = {"groups": ROOT / "qrels/groups.tsv", "qrels": ROOT / "qrels/demo.qrels"}
    demo = ff.fuse(sorted(ROOT.glob("runs/*.run")), k=K, **files)
    draw_before_and_after(demo.documents, ROOT / "docs/img/before-after.png")
    photograph_report(demo, ROOT / "docs/img/report.png")
