"""What has been learned from judgements, and which of it ranks a query."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.errors import InputError, counted, option, some, warn


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model, as its file holds it.

    Attributes:
        weights: Runs by features.
        queries: Those that it was trained on.
    """

    runs: tuple[str, ...]
    weights: Floats
    queries: tuple[str, ...]

    def for_runs(self, names: Sequence[str]) -> "Rankers":
        return Rankers(self.weights_for(names), seen=frozenset(self.queries))

    def weights_for(self, names: Sequence[str]) -> Floats:
        """In the order of these runs."""
        return self.weights[self._places(names)]

    def _places(self, names: Sequence[str]) -> list[int]:
        """By name, or else by the name up to its first dot, or else by position."""
        known = list(self.runs)
        given = list(names)
        known_stems = [name.partition(".")[0] for name in known]
        given_stems = [name.partition(".")[0] for name in given]
        stems_differ = len(set(known_stems)) == len(known) and len(set(given_stems)) == len(given)
        if stems_differ and set(known) != set(given):
            known = known_stems
            given = given_stems
        if sorted(known) == sorted(given):
            return list(map(known.index, given))

        if len(known) == len(given) and set(known).isdisjoint(given):
            pairs = [f"{name} as {run}" for name, run in zip(names, self.runs, strict=True)]
            warn(
                "the model knows none of these runs by name, so they were matched by position: "
                + ", ".join(pairs)
            )
            return list(range(len(known)))

        strange = [name for name, key in zip(names, given, strict=True) if key not in known]
        lacking = [run for run, key in zip(self.runs, known, strict=True) if key not in given]
        cause = f"does not know {some(strange)}" if strange else f"also needs {some(lacking)}"
        raise InputError(
            f"the model {cause}: it was learned on {counted(len(known), 'run')} "
            f"({some(self.runs, 20)}). Give those runs under those names, or learn a new model"
        )


@dataclass(frozen=True, eq=False)
class Rankers:
    """The weights that rank each query, as inputs by features.

    Attributes:
        general: For any query that is not held out.
        held_out: For each query of a cross-validation, the weights that were learned without it.
        seen: The queries that are ranked by weights which were learned from them.
    """

    general: Floats
    held_out: Mapping[str, Floats] = field(default_factory=dict)
    seen: frozenset[str] = frozenset()

    def weights(self, query_ids: Sequence[str]) -> Floats:
        """Queries by inputs by features."""
        return np.array([self.held_out.get(query_id, self.general) for query_id in query_ids])

    def of(self, query_ids: Iterable[str]) -> "Rankers":
        """Just what it takes to rank these queries."""
        held_out = filter(self.held_out.__contains__, query_ids)
        return Rankers(self.general, {query: self.held_out[query] for query in held_out})

    def warn_if_seen(self, query_ids: Iterable[str]) -> None:
        """For queries that are about to be evaluated."""
        if seen := sorted(self.seen.intersection(query_ids)):
            warn(
                f"the model was trained on {counted(len(seen), 'query')} with these ids "
                f"({some(seen)}), so their measures will look better than it is. Evaluate on "
                f"other queries, or cross-validate: {option('method', 'learned-fair')} with "
                f"{option('qrels')} and no model"
            )
