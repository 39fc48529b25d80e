"""What a store holds. Each text is JSON, and docs/formats.md describes them.

A worker puts each increment under a name of its own, which costs little however many groups there
are, and can be done twice without harm. Now and then one worker adds them all to the totals.
"""

import json
import math
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from fair_fusion.errors import InputError
from fair_fusion.fairness.targets import Targets
from fair_fusion.report.columns import Record
from fair_fusion.serving import states
from fair_fusion.serving.stores.store import CLOCK, PRICES, Change, damaged
from fair_fusion.serving.totals import RULE, TOTALS, RunningTotals, Snapshot

FORMAT = 1
HEAD = "head"
_TOTALS = "totals"
_VERSION = "version"
_INCREMENT = "increment"
_OF_TOTALS = (*TOTALS, *RULE)
_OF_PRICES = ("price", *RULE)
# So many workers' last numbers are kept, by which an increment that comes twice is known.
_MOST_WORKERS = 2000


class Prices(NamedTuple):
    """`since` is where the clock stood when they began to settle, under these settings."""

    snapshot: Snapshot
    settings: Record
    since: int

    def as_texts(self) -> dict[str, str]:
        more = {"settings": self.settings, "since": self.since}
        return {PRICES: json.dumps(_as_columns(self.snapshot, _OF_PRICES) | more)}


class Contents(NamedTuple):
    """A store that was read and checked.

    Attributes:
        reset_at: By `time.time`, or 0.
        totals: With every increment added, once.
        numbers: By worker, that of its last increment, from the one that wrote longest ago.
    """

    texts: Mapping[str, str]
    reset_at: float
    totals: RunningTotals
    numbers: dict[str, int]

    def summing_up(self) -> Change:
        """What moves the increments into the totals, unless another worker has done so since."""
        put = _totals_texts(self.totals.snapshot(), self.numbers)
        return Change(_VERSION, self.texts[_VERSION], put, self._increment_names())

    def resetting(self, now: float, keep_prices: bool) -> Change:
        settings = json.loads(self.texts[HEAD])["settings"]
        put = _head_texts(settings, now) | _totals_texts(Snapshot.empty(), self.numbers)
        dropped = self._increment_names()
        if not keep_prices:
            dropped.append(PRICES)
        return Change(_VERSION, self.texts[_VERSION], put, dropped)

    def _increment_names(self) -> list[str]:
        return [name for name in self.texts if name.startswith(_INCREMENT)]


def creating(settings: Record, totals: Snapshot, prices: Prices | None) -> Change:
    """What starts a store, unless another worker has done so since."""
    put = _head_texts(settings, 0) | _totals_texts(totals, {}) | {CLOCK: "0"}
    if prices is not None:
        put |= prices.as_texts()
    return Change(HEAD, None, put)


def increment_texts(worker: str, number: int, totals: Snapshot) -> dict[str, str]:
    """Each worker numbers its own, from 1."""
    return {f"{_INCREMENT} {worker} {number}": json.dumps(_as_columns(totals, _OF_TOTALS))}


def read_contents(
    name: str, texts: Mapping[str, str], settings: Record, targets: Targets
) -> Contents:
    """Refuses a store whose totals rest on other settings."""
    with _checked(name):
        head = json.loads(texts[HEAD])
        if head["format"] != FORMAT:
            raise InputError(
                f"{name} has the format {head['format']!r}, and this version reads {FORMAT}"
            )
        states.check_totals(name, head["settings"], settings)
        uuid.UUID(json.loads(texts[_VERSION]))  # which raises if that is damaged
        stored = json.loads(texts[_TOTALS])
        numbers = {str(worker): int(number) for worker, number in stored["workers"]}
        parts = [stored]
        for number, worker, text in sorted(_increments(texts)):
            if number > numbers.get(worker, 0):
                parts.append(json.loads(text))
                numbers.pop(worker, None)
                numbers[worker] = number
        latest_first = (_of_columns(part, _OF_TOTALS, targets) for part in reversed(parts))
        totals = RunningTotals(targets.overall_rule).plus(*latest_first)
        states.check_groups(name, totals.groups, targets)
        return Contents(texts, float(head["reset_at"]), totals, numbers)


def read_clock(name: str, texts: Mapping[str, str]) -> int:
    with _checked(name):
        return int(texts[CLOCK])


def read_prices(name: str, text: str | None, targets: Targets) -> Prices | None:
    if text is None:
        return None
    with _checked(name):
        record = json.loads(text)
        snapshot = _of_columns(record, _OF_PRICES, targets)
        return Prices(snapshot, dict(record["settings"]), int(record["since"]))


def _increments(texts: Mapping[str, str]) -> Iterator[tuple[int, str, str]]:
    for name, text in texts.items():
        if name.startswith(_INCREMENT):
            _, worker, number = name.split()
            yield int(number), worker, text


def _head_texts(settings: Record, reset_at: float) -> dict[str, str]:
    """It changes only with a reset. The id tells it from that of an earlier store."""
    head = {"format": FORMAT, "settings": settings, "reset_at": reset_at, "id": uuid.uuid4().hex}
    return {HEAD: json.dumps(head)}


def _totals_texts(totals: Snapshot, numbers: Mapping[str, int]) -> dict[str, str]:
    workers = list(numbers.items())[-_MOST_WORKERS:]
    record = _as_columns(totals, _OF_TOTALS) | {"workers": workers}
    return {_TOTALS: json.dumps(record), _VERSION: json.dumps(uuid.uuid4().hex)}


def _as_columns(snapshot: Snapshot, fields: Sequence[str]) -> Record:
    columns: Record = {field: snapshot.entries[field].tolist() for field in fields}
    if "shown" in columns:
        columns["shown"] = [None if math.isnan(each) else each for each in columns["shown"]]
    groups = [group[:3] for group in snapshot.groups]
    return {"requests": snapshot.requests, "attention": snapshot.total, "groups": groups} | columns


def _of_columns(record: Mapping[str, Any], fields: Sequence[str], targets: Targets) -> Snapshot:
    columns = {field: record[field] for field in fields}
    snapshot = states.checked_snapshot(record, record["groups"], columns)
    return states.under_own_attribute(snapshot, targets) if targets.grouping.complete else snapshot


@contextmanager
def _checked(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except states.DAMAGE as error:
        raise damaged(name, states.cause_of(error)) from None
