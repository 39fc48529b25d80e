"""The problem from its definitions, with no product code, and small random instances of it."""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations, permutations

import fair_fusion as ff


def rank(ranking, doc):
    return ranking.index(doc) + 1 if doc in ranking else len(ranking) + 1


def footrule(lists, ranking, weights=None):
    pool = set().union(*lists)
    weighted = zip(weights or [1] * len(lists), lists, strict=True)
    return sum(w * abs(rank(given, d) - rank(ranking, d)) for w, given in weighted for d in pool)


def kendall(lists, ranking):
    pairs = list(combinations(set().union(*lists), 2))
    return sum(
        (rank(given, a) - rank(given, b)) * (rank(ranking, a) - rank(ranking, b)) < 0
        for given in lists
        for a, b in pairs
    )


def model_for(runs, seed):
    """A model's JSON with random weights, for unnamed runs."""
    rng = random.Random(seed)
    features = ("score", "log_rank", "reciprocal_rank")
    entries = [
        {"name": f"run {n + 1}", "weights": {name: rng.random() for name in features}}
        for n in range(runs)
    ]
    return {"format": 1, "runs": entries, "training_queries": []}


@dataclass
class Case:
    lists: list
    weights: list
    labels: dict  # attribute -> doc -> set of groups, with a doc outside the pool in every group
    cutoffs: list
    depth: int
    target: str
    named: dict  # (attribute, group) -> (min share, max share)
    cap: int | None = None

    @cached_property
    def pool(self):
        return sorted(set().union(*self.lists))

    @cached_property
    def bounds(self):
        """(cutoff, members, min, max)."""
        rows = []
        for attribute, column in self.labels.items():
            groups = sorted(set().union(*column.values()))
            unlabelled = sum(not column[doc] for doc in self.pool)
            for group in groups:
                members = {doc for doc in self.pool if group in column[doc]}
                if (attribute, group) in self.named:
                    low, high = self.named[attribute, group]
                elif self.target == "equal":
                    low = high = Fraction(1, len(groups))
                elif self.target == "pool":
                    low = Fraction(len(members), len(self.pool))
                    high = low + Fraction(unlabelled, len(self.pool))
                else:
                    low, high = 0, 1
                for k in {min(k, len(self.pool)) for k in self.cutoffs}:
                    most = min(math.ceil(high * k), self.cap or k)
                    rows.append((k, members, math.floor(low * k), most))
        return rows

    def miss(self, ranking):
        counts = ((len(members.intersection(ranking[:k])), *r) for k, members, *r in self.bounds)
        return sum(max(low - count, 0) + max(count - high, 0) for count, low, high in counts)

    def cost(self, ranking):
        return footrule(self.lists, list(ranking), self.weights)

    def best(self, depth=None):
        """By brute force: the least miss, the least cost with it, and the least cost of all."""
        rankings = permutations(self.pool, min(depth or self.depth, len(self.pool)))
        scored = [(self.miss(ranking), self.cost(ranking)) for ranking in rankings]
        return *min(scored), min(cost for _, cost in scored)

    def rrf(self, doc):
        weighted = zip(self.weights, self.lists, strict=True)
        return sum(Fraction(w) / (60 + rank(given, doc)) for w, given in weighted if doc in given)

    def free_swaps(self, ranking):
        """The swaps that the tie rule forbids."""
        everything = ranking + [doc for doc in self.pool if doc not in ranking]
        cost, miss, found = self.cost(ranking), self.miss(ranking), []
        for i, j in combinations(range(len(everything)), 2):
            if i < len(ranking) and self.rrf(everything[j]) > self.rrf(everything[i]):
                other = list(everything)
                other[i], other[j] = other[j], other[i]
                other = other[: len(ranking)]
                if self.cost(other) == cost and self.miss(other) <= miss:
                    found.append((everything[i], everything[j]))
        return found

    def options(self):
        docs = next(iter(self.labels.values()))
        return {
            "groups": {d: {a: column[d] for a, column in self.labels.items()} for d in docs},
            "attribute": list(self.labels),
            "k": self.cutoffs,
            "depth": self.depth,
            "weights": self.weights,
            "target": self.target,
            "max_per_group": self.cap,
            "bound": {f"{a}/{group}": shares for (a, group), shares in self.named.items()},
        }

    def solve(self, method, **overrides):
        if method.startswith("learned"):
            overrides["model"] = model_for(len(self.lists), seed=0)
            for run, given in zip(overrides["model"]["runs"], self.lists, strict=True):
                # A list keeps its weights wherever it stands.
                run["weights"] = model_for(1, seed=str(given))["runs"][0]["weights"]
        return ff.aggregate(self.lists, method=method, **self.options() | overrides)


def random_case(seed, size=6, general=False, runs=4):
    """Partial lists, zero and fractional weights, empty groups, odd cutoffs, impossible bounds."""
    rng = random.Random(seed)
    docs = [f"d{n:03}" for n in range(rng.randint(size // 2, size))]
    full = rng.random() < 0.3
    lists = [
        rng.sample(docs, len(docs) if full else rng.randint(1, len(docs)))
        for _ in range(rng.randint(1, runs))
    ]
    weights = [1] * len(lists)
    if rng.random() < 0.5:
        weights = [rng.choice([1, 2, 3, Fraction(1, 2)])]
        weights += [rng.choice([0, 1, 2, 5, Fraction(3, 4)]) for _ in lists[1:]]

    labels, named = {}, {}
    for attribute in "abc"[: rng.randint(1, 3) if general else 1]:
        groups = "xyzw"[: rng.randint(1, 4)]
        sizes = rng.choice([[1], [1, 1, 1, 0], [1, 1, 2] if general else [1]])
        labels[attribute] = {d: set(rng.choices(groups, k=rng.choice(sizes))) for d in docs}
        labels[attribute][lists[0][0]] = {groups[0]}
        labels[attribute] |= {f"outside-{g}": {g} & set(groups) for g in "xyzw"}
        if rng.random() < 0.4:
            for group in rng.sample(groups, min(2, len(groups))):
                low = rng.randint(0, 3)
                named[attribute, group] = Fraction(low, 6), Fraction(rng.randint(low, 4), 6)
    top = size + 1 if size < 10 else size // 4
    cutoffs = sorted({rng.randint(1, top) for _ in range(rng.randint(1, 3) if general else 1)})
    target = rng.choice(["pool", "pool", "equal", None if named else "pool"])
    return Case(lists, weights, labels, cutoffs, rng.randint(cutoffs[-1], size + 1), target, named)
