from pathlib import Path

import pytest


@pytest.fixture
def command(cli):
    """command("fuse r", r="...") writes the files and runs the line."""

    def run(line, **files):
        for name, data in files.items():
            Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return cli(*line.split())

    return run


def ranked(done):
    """The written run as {query: "doc doc"}."""
    assert done.status == 0, done.err
    rankings = {}
    for query, _, doc, *_ in map(str.split, done.out.splitlines()):
        rankings[query] = f"{rankings.get(query, '')} {doc}".strip()
    return rankings


def warnings_of(done):
    return [line for line in done.err.splitlines() if line.startswith("warning: ")]


def assert_error(done, *parts):
    assert (done.status, done.out) == (2, ""), done.err
    error = done.err.splitlines()[-1]
    assert all(part in error for part in ("error: ", *parts)), error
