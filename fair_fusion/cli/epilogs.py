"""The text under the options in `--help`."""

import textwrap

from fair_fusion.methods import METHODS


def _lines(*sections: tuple[str, list[str]]) -> str:
    paragraphs = []
    for title, lines in sections:
        paragraphs.append("\n  ".join([f"{title}:", *lines]))
    return "\n\n".join(paragraphs)


_USUAL_METHODS = {
    "exact": "the fair ranking nearest the inputs, with a proof",
    "rrf-fair": "reciprocal rank fusion, made fair: for two runs, or for speed",
    "combsum-fair": "the sum of the normalised scores, made fair",
    "learned-fair": "each run's weight is learned from --qrels, or comes from a --model",
    "rrf": "reciprocal rank fusion, which ignores the bounds",
}
_OTHER_METHODS = ", ".join(name for name in METHODS if name not in _USUAL_METHODS)
_METHODS = (
    "Methods",
    [
        *(f"{name:<14}{summary}" for name, summary in _USUAL_METHODS.items()),
        *textwrap.wrap(
            f"docs/methods.md has the others: {_OTHER_METHODS}", 76, break_on_hyphens=False
        ),
    ],
)
_GROUPS = (
    "A groups file has a document and its group on each line, and | joins groups",
    ["doc_id  group", "d1      news", "d2      blog|journal"],
)
_FUSE = ("Example", ["fair-fusion fuse a.run b.run --groups groups.tsv -k 10 -o fused.run"])
_AUDIT = ("Example", ["fair-fusion audit mine.run --groups groups.tsv --target equal --strict"])
_COMPARE = ("Example", ["fair-fusion compare a.run b.run --groups groups.tsv --qrels qrels.txt"])
_LEARN = (
    "Example",
    [
        "fair-fusion learn a.run b.run --qrels qrels.txt -o model.json",
        "fair-fusion fuse new/a.run new/b.run --model model.json --groups groups.tsv",
    ],
)

MAIN = _lines(_FUSE)
FUSE = _lines(_FUSE, _METHODS, _GROUPS)
AUDIT = _lines(_AUDIT, _GROUPS)
COMPARE = _lines(_COMPARE, _METHODS, _GROUPS)
LEARN = _lines(_LEARN)
