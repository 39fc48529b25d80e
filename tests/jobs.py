"""A small job with any of the options, and its answers from the definitions alone."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations_with_replacement, permutations, product

import pandas as pd

import fair_fusion as ff
from tests.reference import footrule, rank

ALLOWANCE = Fraction(1, 10_000)  # only shares of merit come this near to a whole number


@dataclass(eq=False)
class Job:
    queries: list  # each is its lists
    weights: list
    labels: dict  # attribute -> doc -> group -> membership
    groups: dict  # attribute -> its groups
    cutoffs: list
    depth: int
    target: object  # None, "pool", "equal", "merit", or attribute -> group -> share
    named: dict  # (attribute, group) -> (min share, max share)
    caps: dict  # attribute or "*" -> cap
    slack: Fraction
    unlabelled: str
    scope: str
    attention: object  # a name, "rbp:P", or a list
    tolerance: Fraction
    on_infeasible: str
    traffic: list = None
    repeats: int = 1
    input_depth: int = None
    minimums_only: bool = False
    keep_top: int = None
    promote_from: int = None
    masked: int = 0  # how many documents at the end of the last list have a masked score
    excludes: bool = False
    method: str = "exact"  # whose ranking without bounds the rules go by
    solver: str = "cbc"

    def options(self):
        rows = [
            (doc, attribute, group, float(weight))
            for attribute, column in self.labels.items()
            for doc, members in column.items()
            for group, weight in members.items()
        ]
        target = self.target
        if isinstance(target, dict):
            shares = [(a, g, float(x)) for a, column in target.items() for g, x in column.items()]
            target = pd.DataFrame(shares, columns=["attribute", "group", "share"])
        names = ("depth", "weights", "slack", "unlabelled", "scope", "attention", "tolerance")
        names += ("on_infeasible", "input_depth", "minimums_only", "keep_top", "promote_from")
        return {name: getattr(self, name) for name in names} | {
            "exclude": ["gone"] if self.excludes else None,
            "groups": pd.DataFrame(rows, columns=["doc_id", "attribute", "group", "membership"]),
            "attribute": list(self.labels),
            "k": self.cutoffs,
            "target": target,
            "max_per_group": self.caps or None,
            "bound": {f"{a}/{group}": shares for (a, group), shares in self.named.items()},
        }

    def batch_options(self):
        """Those that a request cannot have."""
        traffic = self.traffic and {f"q{query}": self.traffic[query] for query in self.numbers}
        return {"traffic": traffic, "repeats": self.repeats}

    def lists(self, query):
        """Scores by id. With a document past the input depth where one fits, and one to exclude."""
        lists = []
        for number, docs in enumerate(self.queries[query], 1):
            scores = {doc: 9.0 - place for place, doc in enumerate(["gone"] * self.excludes + docs)}
            if number == len(self.weights):
                scores |= {doc: -1e30 * rank(docs, doc) for doc in self.masked_in(query)}
            if len(docs) == self.input_depth:
                scores["past"] = -math.inf if min(scores.values()) < 0 else 0.0
            lists.append(scores)
        return lists

    def runs(self):
        return [
            {f"q{query}": self.lists(query)[run] for query in self.numbers}
            for run in range(len(self.weights))
        ]

    def masked_in(self, query):
        return self.queries[query][-1][::-1][: self.masked]

    @cache  # noqa: B019
    def unbounded(self, query):
        """The whole pool: the method's ranking without labels, and then the others."""
        depth = self.depth if self.method in ("exact", "ilp") else "all"
        options = {
            name: self.options()[name] for name in ("k", "weights", "input_depth", "exclude")
        }
        best = ff.aggregate(
            self.lists(query), method=self.method, depth=depth, solver=self.solver, **options
        )
        rest = [doc for doc in self.pool(query) if doc not in best.ranking]
        return best.ranking + sorted(
            rest, key=lambda doc: (doc in self.masked_in(query), -self.rrf(query, doc))
        )

    @cache  # noqa: B019
    def by_rules(self, query):
        """What the top starts with, what else it may hold, and what fills it if those are few."""
        masked = sorted(self.masked_in(query), key=lambda doc: (-self.rrf(query, doc), doc))
        has_rules = self.keep_top or self.promote_from
        order = self.unbounded(query)[: self.promote_from] if has_rules else self.pool(query)
        allowed = [doc for doc in order if doc not in masked]
        kept = []
        for doc in allowed:
            fits = all(
                sum(self.member(each, *group) for each in [*kept, doc]) <= self.cap(group[0])
                for group in self.every_group
                if self.cap(group[0])
            )
            if fits and len(kept) < min(self.keep_top or 0, self.k(query)):
                kept.append(doc)
        return kept, allowed, masked

    def keeps_rules(self, query, ranking):
        kept, allowed, masked = self.by_rules(query)
        top = list(ranking[: self.k(query)])
        return (
            all(doc == its for doc, its in zip(top, kept, strict=False))
            and set(top[: len(allowed)]) <= set(allowed)
            and all(doc == its for doc, its in zip(top[len(allowed) :], masked, strict=False))
        )

    def weight(self, query):
        """The traffic of each of its rankings."""
        return (self.traffic[query] if self.traffic else 1) / self.repeats

    @property
    def holds_counts(self):
        return self.scope in ("query", "both")

    @property
    def numbers(self):
        return range(len(self.queries))

    def pool(self, query):
        return sorted(set().union(*self.queries[query]))

    def k(self, query):
        return min(self.cutoffs[-1], len(self.pool(query)))

    @cached_property
    def every_group(self):
        more = ["unlabelled"] * (self.unlabelled == "group")
        return [(a, group) for a, groups in self.groups.items() for group in [*groups, *more]]

    def member(self, doc, attribute, group):
        if members := self.labels[attribute][doc]:
            return members.get(group, 0)
        if self.unlabelled == "spread":
            return Fraction(1, len(self.groups[attribute]))
        return int(group == "unlabelled")

    def shares(self, query, attribute, group):
        """The group's target share, and the share of the documents that might be its own too."""
        if self.target == "equal":
            return Fraction(1, sum(a == attribute for a, _ in self.every_group)), 0
        if isinstance(self.target, dict):
            return self.target[attribute].get(group, 0), 0
        pool = self.pool(query)
        worth = {
            doc: self.rrf(query, doc) if self.target == "merit" else Fraction(1) for doc in pool
        }
        size = sum(self.member(doc, attribute, group) * worth[doc] for doc in pool)
        free = sum(worth[doc] for doc in pool if not self.labels[attribute][doc])
        return size / sum(worth.values()), free * (self.unlabelled == "free") / sum(worth.values())

    def rrf(self, query, doc):
        lists = zip(self.weights, self.queries[query], strict=True)
        return sum(Fraction(weight, 60 + rank(docs, doc)) for weight, docs in lists if doc in docs)

    def cap(self, attribute):
        return self.caps.get(attribute, self.caps.get("*"))

    @cache  # noqa: B019
    def own_limits(self, query):
        """(cutoff, attribute, group, min, max)."""
        rows = []
        for attribute, group in self.every_group:
            low, high = 0, 1
            if self.holds_counts and (attribute, group) in self.named:
                low, high = self.named[attribute, group]
            elif self.holds_counts and self.target:
                share, unsure = self.shares(query, attribute, group)
                low, high = max(share - self.slack, 0), share + unsure + self.slack
                high = 1 if self.minimums_only else high
            for k in {min(k, self.k(query)) for k in self.cutoffs}:
                most = min(math.ceil(high * k - ALLOWANCE), self.cap(attribute) or k)
                rows.append((k, attribute, group, math.floor(low * k + ALLOWANCE), most))
        return rows

    def own_misses(self, query, ranking):
        """Under the minimums, and over the maximums."""
        under = over = 0
        for k, attribute, group, low, high in self.own_limits(query):
            count = sum(self.member(doc, attribute, group) for doc in ranking[:k])
            under += max(low - count, 0)
            over += max(count - high, 0)
        return under, over

    @cache  # noqa: B019
    def admitted(self, query):
        """The rankings that miss the query's own limits by the least."""
        pool = self.pool(query)

        def of_length(length):
            return [each for each in permutations(pool, length) if self.keeps_rules(query, each)]

        rankings = of_length(min(self.depth, len(pool)))
        for shorter in reversed(range(self.k(query))) if self.on_infeasible == "shorten" else ():
            rankings = [each for each in rankings if not self.own_misses(query, each)[1]]
            rankings = rankings or of_length(shorter)
        if self.on_infeasible == "shorten":
            rankings = [each for each in rankings if not self.own_misses(query, each)[1]]
        misses = [sum(self.own_misses(query, each)) for each in rankings]
        return [each for each, miss in zip(rankings, misses, strict=True) if miss == min(misses)]

    def footrule(self, query, ranking):
        return footrule(self.queries[query], list(ranking), self.weights) if ranking else 0

    def rrf_loss(self, query, ranking):
        lists = list(zip(self.weights, self.queries[query], strict=True))
        return -sum(
            self.worth(position) * weight / (60 + rank(given, doc))
            for position, doc in enumerate(ranking[: self.k(query)])
            for weight, given in lists
            if doc in given
        )

    def worth(self, position):
        if isinstance(self.attention, list):
            return self.attention[position]
        if self.attention == "rbp:0.5":
            return 0.5**position
        return 1 if self.attention == "count" else 1 / math.log2(2 + position)

    def limits(self, counted=None):
        """(attribute, group) -> (min, max), over all the queries that have a ranking."""
        if counted is None:
            counted = [query for query in self.numbers if self.admitted(query)[0]]
        handed_out = {
            query: self.weight(query) * self.repeats * sum(map(self.worth, range(self.k(query))))
            for query in counted
        }
        total = sum(handed_out.values())
        room = self.worth(self.cutoffs[-1] - 1) * (1 - 2e-5)
        room *= min(filter(None, map(self.weight, counted)), default=1)
        limits = {}
        for attribute, group in self.every_group:
            due = upper = 0
            for query, attention in handed_out.items():
                share, unsure = self.shares(query, attribute, group)
                due += attention * share
                upper += attention * share / (1 - unsure or 1)
            if (attribute, group) in self.named:
                low, high = (share * total for share in self.named[attribute, group])
                limits[attribute, group] = max(low - room, 0), min(high + room, total)
            elif self.target or not self.named or self.cap(attribute):
                low = due - max(self.tolerance * due, room)
                high = total if self.minimums_only else upper + max(self.tolerance * upper, room)
                limits[attribute, group] = max(low, 0), high
        return limits

    def received(self, query, ranking):
        top = list(enumerate(ranking[: self.k(query)]))
        return {
            group: self.weight(query)
            * sum(self.worth(position) * self.member(doc, *group) for position, doc in top)
            for group in self.every_group
        }

    def overall_miss(self, received, limits):
        """`received` has a dict for each query."""
        miss = 0
        for group, (low, high) in limits.items():
            amount = sum(each[group] for each in received)
            miss += max(low - amount - 1e-9, 0) + max(amount - high - 1e-9, 0)
        return miss

    def alone(self, query):
        """That query as a job of its own, for one impression."""
        return replace(self, queries=[self.queries[query]], traffic=None)

    def best(self, cost):
        """By brute force: the least overall miss, and the least cost with it."""
        choices = []
        for query in self.numbers:
            cheapest = {}
            for ranking in self.admitted(query):
                received = self.received(query, ranking)
                key = tuple(received.values())
                choice = self.weight(query) * cost(query, ranking), received
                cheapest[key] = min(choice, cheapest.get(key, choice), key=lambda each: each[0])
            choices.append(combinations_with_replacement(cheapest.values(), self.repeats))
        limits = self.limits()
        return min(
            (round(self.overall_miss([got for _, got in pick], limits), 7), sum(c for c, _ in pick))
            for pick in (sum(each, ()) for each in product(*choices))
        )
