"""The peer: `polars_rrf.py OUTPUT RUN...` does plain RRF, as a user in a hurry would."""

import sys

import polars as pl

COLUMNS = ["query", "iteration", "doc", "rank", "score", "tag"]

if __name__ == "__main__":
    output, *paths = sys.argv[1:]
    rank = pl.col("score").rank("ordinal", descending=True).over("query")
    runs = [
        pl.scan_csv(path, separator=" ", has_header=False, new_columns=COLUMNS).select(
            "query", "doc", score=1 / (60 + rank)
        )
        for path in paths
    ]
    fused = pl.concat(runs).group_by("query", "doc").agg(pl.col("score").sum())
    fused = fused.sort("query", "score", descending=[False, True])
    fused = fused.with_columns(rank=pl.int_range(1, pl.len() + 1).over("query"))
    fused = fused.filter(pl.col("rank") <= 1000)
    fused = fused.with_columns(iteration=pl.lit("Q0"), tag=pl.lit("rrf")).select(COLUMNS)
    fused.sink_csv(output, separator=" ", include_header=False)
