"""nDCG@10 of each method on every collection with qrels: `python -m benchmarks.relevance DATA`."""

import argparse
import json
import warnings
from pathlib import Path

import fair_fusion as ff
from benchmarks import data
from fair_fusion.evaluation.significance import ALPHA
from fair_fusion.report.grids import Grid, markdown
from fair_fusion.words import of_due

UNBOUNDED = ["rrf", "footrule", "combsum", "combmnz", "learned"]
WITHOUT_BOUNDS = {"exact": "footrule", "rrf-fair": "rrf", "learned-fair": "learned"}
BASELINES = ["exact", "rrf-fair", "copeland-fair", "rbc-fair", "detconstsort", "xquad", "pm2"]
BASELINES += ["footrule", "rrf", "borda", "copeland", "isr", "rbc"]
SCOPES = ["query", "overall", "both", "query-exposure"]
MEASURE = "nDCG@10"
LABELLED = ("Robust, 5 runs", "CAsT 21")


def relevance(row: dict, measure: str = MEASURE) -> str:
    dagger = "†" if row["p_holm"].get(measure, 1) < ALPHA else ""
    return f"{row['measures'][measure]:.3f}{dagger}"


def column(collection: data.Judged) -> list[str]:
    """The best input, and then each method."""
    result = ff.compare(collection.runs, qrels=collection.qrels, method=UNBOUNDED, measures=MEASURE)
    record = json.loads(result.format("json"))
    best_input = max(row["measures"][MEASURE] for row in record["inputs"])
    return [f"{best_input:.3f}", *map(relevance, record["methods"])]


def baselines_table(collections: dict[str, data.Judged]) -> str:
    """With the inputs cut to 100, and tested against `exact`."""
    columns = {"method": BASELINES}
    for name in LABELLED:
        options = {"method": BASELINES, "measures": [MEASURE, "AWRF@10", "NDKL@10"]}
        result = ff.compare(**collections[name]._asdict(), **options, input_depth=100)
        rows = json.loads(result.format("json"))["methods"]
        short = name.split()[0].rstrip(",")
        for measure in options["measures"]:
            columns[f"{short} {measure}"] = [relevance(row, measure) for row in rows]
        columns[f"{short} fair"] = [f"{row['fair_queries'] / row['queries']:.0%}" for row in rows]
    return markdown(Grid.of_columns(columns, []))


def scopes_column(collection: data.Judged) -> dict[str, str]:
    """By method and scope: its relevance, its change from no bounds, and its worst group."""
    cells = {}
    for method, twin in WITHOUT_BOUNDS.items():
        options = {"method": [twin, method], "scope": SCOPES, "measures": MEASURE}
        rows = json.loads(ff.compare(**collection._asdict(), **options).format("json"))["methods"]
        plain = rows[0]
        cells[f"{method}, without bounds"] = f"{relevance(plain)} ({of_due(plain['worst_of_due'])})"
        for row in rows[len(SCOPES) :]:
            if row["scope"] in ("overall", "both") and not row["fair_overall"]:
                raise SystemExit(f"{method} misses an overall limit")
            change = row["measures"][MEASURE] / plain["measures"][MEASURE] - 1
            cell = f"{row['measures'][MEASURE]:.3f}, {change:+.1%} ({of_due(row['worst_of_due'])})"
            cells[f"{method}, {row['scope']}"] = cell
    return cells


def first_result(folder: Path) -> str:
    options = {"groups": folder / "groups.tsv.gz", "qrels": folder / "qrels.gz"}
    options |= {"runs": sorted(folder.glob("runs/*")), "measures": ["P@1", "nDCG@10"]}
    rows = []
    for method in ("exact", "rrf-fair"):
        free, kept = (
            ff.fuse(**options, method=method, scope="overall", keep_top=count).summary
            for count in (0, 1)
        )
        runs = {"without bounds": free["unbounded"], "overall": free, "--keep-top 1": kept}
        for name, run in runs.items():
            values = [f"{value:.3f}" for value in run["measures"].values()]
            rows.append([f"{method}, {name}", *values, str(run.get("first_changed", 0))])
    return markdown(Grid(["", *options["measures"], "first results changed, of 50"], rows, []))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data
    collections = data.judged(folder)
    if not all(collection.qrels.exists() for collection in collections.values()):
        parser.error(f"{folder} must hold the collections with qrels: see docs/paper.md")

    warnings.simplefilter("ignore", ff.FairFusionWarning)
    columns = {"": ["the best input", *UNBOUNDED]}
    for name, collection in collections.items():
        columns[name] = column(collection)
    print(markdown(Grid.of_columns(columns, [])), flush=True)
    print(baselines_table(collections), flush=True)

    cells = {name: scopes_column(each) for name, each in collections.items() if name in LABELLED}
    covid = folder / "covid5"
    cells["TREC-COVID"] = scopes_column(
        data.Judged(sorted(covid.glob("runs/*")), covid / "qrels.gz", covid / "groups.tsv.gz")
    )
    columns = {"method, scope": list(next(iter(cells.values())))}
    columns |= {name: list(by_row.values()) for name, by_row in cells.items()}
    print(markdown(Grid.of_columns(columns, [])), flush=True)
    print(first_result(folder / "covid5"))


if __name__ == "__main__":
    main()
