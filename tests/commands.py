"""What a finished command printed."""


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
