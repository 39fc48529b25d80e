"""Weighted labels and target tables against brute force, from the definitions alone."""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import permutations

import pandas as pd
import pytest

import fair_fusion as ff
from tests.conftest import as_run
from tests.reference import footrule

pytestmark = pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")
ALLOWANCE = Fraction(1, 10_000)
MIXES = [(1,), (1,), (0.5, 0.5), (0.25, 0.75), (0.333333,) * 3, (0.6,), (0.9, 0.7), (0.123, 0.877)]


class WeightedCase:
    def __init__(self, seed):
        rng = random.Random(seed)
        self.pool = list("abcdef")[: rng.randint(3, 6)]
        self.lists = [rng.sample(self.pool, len(self.pool))]
        self.lists += [rng.sample(self.pool, rng.randint(1, 3)) for _ in range(rng.randint(0, 2))]
        self.written = {"outside": {"x": 0.5, "y": 0.25, "z": 0.25}}
        for doc in rng.sample(self.pool, len(self.pool) - rng.randint(0, 1)):
            self.written[doc] = dict(zip(rng.sample("xyz", 3), rng.choice(MIXES), strict=False))
        self.unlabelled = rng.choice(["free", "spread", "group"])
        self.table = rng.choice([None, {"x": rng.randint(1, 3), "y": rng.randint(0, 3)}])
        self.cutoffs = sorted({rng.randint(1, len(self.pool) - 1) for _ in range(2)})
        self.depth = rng.randint(self.cutoffs[-1], len(self.pool))
        self.cap = rng.choice([None, None, None, 1, 2])

    @cache  # noqa: B019
    def weight(self, doc, group):
        if doc in self.written:
            return Fraction(str(self.written[doc].get(group, 0)))
        if self.unlabelled == "spread":
            return Fraction(1, 3)
        return Fraction(group == "unlabelled")

    @cache  # noqa: B019
    def shares(self, group):
        if self.table:
            return (Fraction(self.table.get(group, 0), sum(self.table.values())),) * 2
        share = sum(self.weight(doc, group) for doc in self.pool) / len(self.pool)
        unsure = sum(doc not in self.written for doc in self.pool) * (self.unlabelled == "free")
        return share, min(share + Fraction(unsure, len(self.pool)), 1)

    @property
    def groups(self):
        return ["x", "y", "z"] + ["unlabelled"] * (self.unlabelled == "group")

    def miss(self, ranking):
        total = 0
        for group in self.groups:
            least, most = self.shares(group)
            for k in self.cutoffs:
                low = math.floor(least * k + ALLOWANCE)
                high = min(math.ceil(most * k - ALLOWANCE), self.cap or k)
                count = sum(self.weight(doc, group) for doc in ranking[:k])
                total += sum(gap for gap in (low - count, count - high) if gap > ALLOWANCE)
        return total

    def fuse(self, queries=1, **options):
        rows = [(doc, *part) for doc, parts in self.written.items() for part in parts.items()]
        runs = [as_run(**{f"q{n}": given for n in range(queries)}) for given in self.lists]
        options |= {"k": self.cutoffs, "depth": self.depth, "max_per_group": self.cap}
        options |= {"unlabelled": self.unlabelled, "target": self.table or "pool"}
        labels = pd.DataFrame(rows, columns=["doc_id", "group", "membership"])
        return ff.fuse(runs, groups=labels, **options)


@cache
def by_brute_force(seed):
    """The case, by how much each top misses, and the least footrule with the least miss."""
    case = WeightedCase(seed)
    k = case.cutoffs[-1]
    misses = {top: case.miss(top) for top in permutations(case.pool, k)}
    least_miss = min(misses.values())
    rankings = permutations(case.pool, case.depth)
    admitted = (each for each in rankings if misses[each[:k]] - least_miss < 1e-4)
    return case, misses, min(footrule(case.lists, list(each)) for each in admitted)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("method", ["exact", "ilp", "rrf-fair"])
def test_each_query_agrees_with_brute_force(method, solver):
    verdicts = set()
    for seed in range(80):
        case, misses, optimum = by_brute_force(seed)
        least_miss = min(misses.values())
        result = case.fuse(method=method, solver=solver)
        (query,) = result.queries.itertuples()
        ranking = result.run["doc_id"].tolist()

        assert query.fair == (least_miss == 0) == (case.miss(ranking) == 0), seed
        assert query.relaxed_by == pytest.approx(float(least_miss), abs=1e-3), seed
        if query.fair:
            assert result.summary["binding_queries"] == any(misses.values()), seed
        if method != "rrf-fair":
            assert (query.footrule, query.optimal) == (optimum, True), seed
        verdicts.add(query.fair)
    assert verdicts == {True, False}
