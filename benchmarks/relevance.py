"""nDCG@10 of each method on every collection with qrels: `python -m benchmarks.relevance DATA`."""

import argparse
import json
import warnings
from pathlib import Path

import fair_fusion as ff
from benchmarks import data
from fair_fusion.evaluation.significance import ALPHA
from fair_fusion.report.tables import Grid, markdown
from fair_fusion.report.words import of_due

UNBOUNDED = ["rrf", "combsum", "combmnz", "learned"]
FAIR = ["exact", "rrf-fair", "combsum-fair", "combmnz-fair", "learned-fair"]
IN_EACH_SCOPE = ["exact", "rrf-fair", "learned-fair"]
BASELINES = ["exact", "rrf-fair", "copeland-fair", "rbc-fair", "detconstsort", "xquad", "pm2"]
BASELINES += ["footrule", "rrf", "borda", "copeland", "isr", "rbc"]
SCOPES = ["query", "overall", "both"]
MEASURE = "nDCG@10"


def compared(collection: data.Judged, methods: list[str], scope: str) -> dict:
    options = {"method": methods, "measures": MEASURE, "scope": scope}
    return json.loads(ff.compare(**collection._asdict(), **options).format("json"))


def relevance(row: dict, measure: str = MEASURE) -> str:
    dagger = "†" if row["p_holm"].get(measure, 1) < ALPHA else ""
    return f"{row['measures'][measure]:.3f}{dagger}"


def column(collection: data.Judged) -> list[str]:
    """The best input, and then each method. Without labels, a fair twin would repeat its method."""
    record = compared(collection, UNBOUNDED + (FAIR if collection.groups else ["exact"]), "query")
    cells = {}
    for row in record["methods"]:
        if row["method"] in FAIR and row["fair_queries"] < row["queries"]:
            raise SystemExit(f"{row['method']} is unfair on some queries")
        cells[row["method"]] = relevance(row)
    best_input = max(row["measures"][MEASURE] for row in record["inputs"])
    return [f"{best_input:.3f}", *(cells.get(method, "-") for method in UNBOUNDED + FAIR)]


def baselines_table(collections: dict[str, data.Judged]) -> str:
    """With the inputs cut to 100, and tested against `exact`."""
    columns = {"method": BASELINES}
    for name in ("Robust, 5 runs", "CAsT 21"):
        options = {"method": BASELINES, "measures": [MEASURE, "AWRF@10", "NDKL@10"]}
        result = ff.compare(**collections[name]._asdict(), **options, input_depth=100)
        rows = json.loads(result.format("json"))["methods"]
        short = name.split()[0].rstrip(",")
        for measure in options["measures"]:
            columns[f"{short} {measure}"] = [relevance(row, measure) for row in rows]
        columns[f"{short} fair"] = [f"{row['fair_queries'] / row['queries']:.0%}" for row in rows]
    return markdown(Grid.of_columns(columns, []))


def scopes_column(collection: data.Judged) -> dict[str, str]:
    """By method and scope: its relevance, and in brackets what the worst group got of its due."""
    cells = {}
    for scope in SCOPES:
        plain, *rows = compared(collection, ["rrf", *IN_EACH_SCOPE], scope)["methods"]
        cells["rrf, without bounds"] = f"{relevance(plain)} ({of_due(plain['worst_of_due'])})"
        for row in rows:
            if scope != "query" and not row["fair_overall"]:
                raise SystemExit(f"{row['method']} misses an overall limit")
            cells[f"{row['method']}, {scope}"] = f"{relevance(row)} ({of_due(row['worst_of_due'])})"
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data
    collections = data.judged(folder)
    if not all(collection.qrels.exists() for collection in collections.values()):
        parser.error(f"{folder} must hold the collections with qrels: see docs/paper.md")

    warnings.simplefilter("ignore", ff.FairFusionWarning)
    columns = {"": ["the best input", *UNBOUNDED, *FAIR]}
    for name, collection in collections.items():
        columns[name] = column(collection)
    print(markdown(Grid.of_columns(columns, [])))
    print(baselines_table(collections))

    cells = {name: scopes_column(each) for name, each in collections.items() if each.groups}
    columns = {"method, scope": list(next(iter(cells.values())))}
    columns |= {name: list(by_row.values()) for name, by_row in cells.items()}
    print(markdown(Grid.of_columns(columns, [])))


if __name__ == "__main__":
    main()
