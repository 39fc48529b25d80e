"""The text under the options in `--help`."""

from fair_fusion.methods import METHODS


def _lines(*sections: tuple[str, list[str]]) -> str:
    paragraphs = []
    for title, lines in sections:
        paragraphs.append("\n  ".join([f"{title}:", *lines]))
    return "\n\n".join(paragraphs)


_METHODS = (
    "Methods. One marked * ignores the bounds, and has a twin that holds them, such as rrf-fair",
    [
        f"{name + '*' * (f'{name}-fair' in METHODS):<15}{method.summary}"
        for name, method in METHODS.items()
        if method.summary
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
