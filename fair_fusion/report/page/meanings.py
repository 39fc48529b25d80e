"""What the measures mean, for a reader who is no expert."""

import re
from collections.abc import Iterable

_MEANINGS = {
    "nDCG": "a score from 0 to 1 for how high the most relevant documents stand",
    "P": "the part of the documents that are relevant",
    "R": "the part of all relevant documents that were found",
    "AP": "a score from 0 to 1 for how early all the relevant documents come",
    "RR": "1 divided by the position of the first relevant document",
    "AWRF": "1 where each query gives every group just its share of the attention",
    "NDKL": "0 where the groups are well mixed all the way down, and higher where they are not",
    "EEL": "0 where equally relevant groups get equal attention, and higher where they do not",
    "Fair": "the part of the queries that meet their limits",
}


def meanings(measures: Iterable[str]) -> list[str]:
    """A sentence for each measure that has one."""
    sentences = []
    for name in measures:
        if meaning := _MEANINGS.get(re.split(r"[(@]", name)[0]):
            cutoff = re.search(r"@(\d+)$", name)
            where = f", in the first {cutoff[1]} results" if cutoff else ""
            sentences.append(f"{name} is {meaning}{where}.")
    return sentences
