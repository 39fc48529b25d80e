"""Write the synthetic example: three runs here, and their qrels and labels in ../qrels.

Every id, score and judgement is made up, to behave as real runs often do. News is a little more
relevant than the rest, so bounds cost a little. The systems favour it by more than that. Journals
are so few that no top 10 owes them a place, and only bounds over all the queries give them one.
"""

import random
from pathlib import Path

SOURCES = {"news": 0.42, "blog": 0.3, "forum": 0.22, "journal": 0.06}
MERIT = {"news": 0.4, "blog": 0.0, "forum": -0.3, "journal": -0.1}
BOOST = {"news": 0.25, "blog": 0.0, "forum": -0.1, "journal": -0.5}
NOISE = {"bm25": 1.1, "dense": 0.9, "sparse": 1.0}
QUERIES, CANDIDATES, DEPTH = 20, 70, 50


def example() -> dict[str, str]:
    """Each file's text, by its path from the project's root."""
    rng = random.Random(7)
    runs: dict[str, list[str]] = {system: [] for system in NOISE}
    groups, qrels = ["doc_id\tsource\n"], []
    for query in range(1, QUERIES + 1):
        docs = [f"d{query:02}{n:02}" for n in range(CANDIDATES)]
        source = {doc: rng.choices(list(SOURCES), list(SOURCES.values()))[0] for doc in docs}
        merit = {doc: rng.gauss(MERIT[source[doc]], 1) for doc in docs}
        groups += [f"{doc}\t{source[doc]}\n" for doc in docs]
        qrels += [f"{query} 0 {doc} {1 + (merit[doc] > 1.5)}\n" for doc in docs if merit[doc] > 0.8]
        for system, noise in NOISE.items():
            scored = [(merit[d] + BOOST[source[d]] + rng.gauss(10, noise), d) for d in docs]
            for rank, (score, doc) in enumerate(sorted(scored, reverse=True)[:DEPTH], 1):
                runs[system].append(f"{query} Q0 {doc} {rank} {score:.4f} synthetic-{system}\n")
    files = {f"runs/{system}.run": lines for system, lines in runs.items()}
    files |= {"qrels/groups.tsv": groups, "qrels/demo.qrels": qrels}
    return {path: "".join(lines) for path, lines in files.items()}


if __name__ == "__main__":
    for path, text in example().items():
        (Path(__file__).resolve().parents[1] / path).write_text(text)
