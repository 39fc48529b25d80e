"""The peer: `ranx_rrf.py OUTPUT RUN...` reads the runs, fuses them with plain RRF, and saves."""

import sys

from ranx import Run, fuse

if __name__ == "__main__":
    output, *paths = sys.argv[1:]
    fuse([Run.from_file(path, kind="trec") for path in paths], method="rrf").save(
        output, kind="trec"
    )
