"""nDCG@10 of each method on every collection with qrels: `python -m benchmarks.relevance DATA`."""

import argparse
import json
import warnings
from pathlib import Path

import fair_fusion as ff
from benchmarks import data
from fair_fusion.evaluation.significance import ALPHA
from fair_fusion.report.tables import Grid, markdown

UNBOUNDED = ["rrf", "combsum", "combmnz", "learned"]
FAIR = ["exact", "rrf-fair", "combsum-fair", "combmnz-fair", "learned-fair"]
MEASURE = "nDCG@10"


def column(collection: data.Judged) -> list[str]:
    """The best input, and then each method. Without labels, a fair twin would repeat its method."""
    methods = UNBOUNDED + (FAIR if collection.groups else ["exact"])
    comparison = ff.compare(**collection._asdict(), method=methods, measures=MEASURE)
    record = json.loads(comparison.format("json"))
    cells = {}
    for row in record["methods"]:
        if row["method"] in FAIR and row["fair_queries"] < row["queries"]:
            raise SystemExit(f"{row['method']} is unfair on some queries")
        dagger = "†" if row["p_holm"].get(MEASURE, 1) < ALPHA else ""
        cells[row["method"]] = f"{row['measures'][MEASURE]:.3f}{dagger}"
    best_input = max(row["measures"][MEASURE] for row in record["inputs"])
    return [f"{best_input:.3f}", *(cells.get(method, "-") for method in UNBOUNDED + FAIR)]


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


if __name__ == "__main__":
    main()
