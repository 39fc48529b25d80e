"""What a finished command printed."""

import contextlib
import os
import pty
import subprocess


def shown_on_a_terminal(command):
    """Its standard error. That is read as it comes, as a full terminal would stop the command."""
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    shown = b""
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=theirs, env=environment
    ) as run:
        os.close(theirs)
        with open(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):  # at its end
            while chunk := terminal.read(4096):
                shown += chunk
    assert run.returncode == 0
    return shown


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
