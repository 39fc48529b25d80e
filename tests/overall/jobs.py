"""Small random jobs, and bounds over all their queries from the definitions alone."""

import math
import random
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import permutations, product

import fair_fusion as ff
from tests.conftest import as_run
from tests.reference import Case


@dataclass
class SmallJob:
    """The cases share their options and their labels."""

    cases: list
    scope: str
    attention: str
    tolerance: Fraction

    @property
    def first(self):
        return self.cases[0]

    def worth(self, position):
        return 1 if self.attention == "count" else 1 / math.log2(2 + position)

    def k(self, case):
        return min(case.cutoffs[-1], len(case.pool))

    @cached_property
    def limits(self):
        """(attribute, group) -> (min, max)."""
        first, limits = self.first, {}
        handed_out = [sum(map(self.worth, range(self.k(case)))) for case in self.cases]
        for attribute, column in first.labels.items():
            groups = sorted(set().union(*column.values()))
            for group in groups:
                due = unsure = 0
                for case, attention in zip(self.cases, handed_out, strict=True):
                    if first.target == "equal":
                        due += attention / len(groups)
                        continue
                    due += attention * sum(group in column[d] for d in case.pool) / len(case.pool)
                    unsure += attention * sum(not column[d] for d in case.pool) / len(case.pool)
                low, high = (1 - self.tolerance) * due, (1 + self.tolerance) * (due + unsure)
                if (attribute, group) in first.named:
                    low, high = (x * sum(handed_out) for x in first.named[attribute, group])
                elif first.named and not first.target and not first.cap:
                    continue
                limits[attribute, group] = math.floor(low + 1e-9), math.ceil(high - 1e-9)
        return limits

    def received(self, case, ranking):
        top = list(enumerate(ranking[: self.k(case)]))
        return tuple(
            sum(self.worth(i) for i, doc in top if group in case.labels[attribute][doc])
            for attribute, group in self.limits
        )

    def miss(self, received):
        totals = map(sum, zip(*received, strict=True))
        pairs = zip(totals, self.limits.values(), strict=True)
        return sum(max(low - x - 1e-9, 0) + max(x - high - 1e-9, 0) for x, (low, high) in pairs)

    def own(self, case):
        """The case with the limits that hold in each query."""
        return replace(case, target=None, named={}) if self.scope == "overall" else case

    def best(self, cost):
        """By brute force: the least overall miss, and the least cost with it."""
        choices = []
        for case in self.cases:
            rankings = list(permutations(case.pool, min(case.depth, len(case.pool))))
            misses = list(map(self.own(case).miss, rankings))
            cheapest = {}
            for ranking, miss in zip(rankings, misses, strict=True):
                if miss == min(misses):
                    received = self.received(case, ranking)
                    cheapest[received] = min(cost(case, ranking), cheapest.get(received, math.inf))
            choices.append(cheapest.items())
        return min(
            (round(self.miss([each for each, _ in pick]), 7), sum(each for _, each in pick))
            for pick in product(*choices)
        )

    def rrf_loss(self, case, ranking):
        top = enumerate(ranking[: self.k(case)])
        return -sum(self.worth(i) * float(case.rrf(doc)) for i, doc in top)

    def fuse(self, method, **overrides):
        """The result, and each case's ranking."""
        runs = [
            as_run(**{f"q{n}": case.lists[run] for n, case in enumerate(self.cases)})
            for run in range(len(self.first.lists))
        ]
        options = {"scope": self.scope, "attention": self.attention, "tolerance": self.tolerance}
        result = ff.fuse(runs, method=method, **self.first.options() | options | overrides)
        return result, result.run.groupby("query_id")["doc_id"].agg(list).tolist()


def random_job(seed, scope, attention):
    """Several attributes and cutoffs, overlapping and missing labels, bounds and caps."""
    rng = random.Random(seed)
    docs = list("abcdefg")
    labels, named = {}, {}
    for attribute in "st"[: rng.choice([1, 1, 2])]:
        groups = "xyz"[: rng.randint(2, 3)]
        sizes = rng.choice([[1], [1], [1, 1, 1, 0], [1, 1, 2]])
        labels[attribute] = {d: set(rng.choices(groups, k=rng.choice(sizes))) for d in docs}
        labels[attribute] |= {"a": {"x"}} | {f"outside-{g}": {g} & set(groups) for g in "xyz"}
        if rng.random() < 0.4:
            low = rng.randint(0, 4)
            named[attribute, rng.choice(groups)] = (
                Fraction(low, 6),
                Fraction(rng.randint(low, 5), 6),
            )
    cutoffs = sorted({rng.randint(1, 3) for _ in range(rng.choice([1, 1, 2]))})
    cap = rng.choice([None, None, 1, 2])
    if cap and any(int(low * cutoffs[-1]) > cap for low, _ in named.values()):
        cap = None
    target = rng.choice(["pool", "equal", "equal", None if named or cap else "pool"])
    weights = [rng.choice([1, 1, 2]) for _ in range(rng.randint(1, 3))]
    depth = cutoffs[-1] + rng.randint(0, 1)
    cases = []
    for _ in range(rng.randint(2, 3)):
        pool = ["a", *rng.sample(docs[1:], rng.randint(1, 4))]
        lists = [rng.sample(pool, rng.randint(1, len(pool))) for _ in weights[1:]]
        lists.insert(0, rng.sample(pool, len(pool)))
        cases.append(Case(lists, weights, labels, cutoffs, depth, target, named, cap))
    return SmallJob(cases, scope, attention, rng.choice([0, Fraction(1, 10)]))
