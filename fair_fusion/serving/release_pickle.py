"""The totals in a `Fuser` that version 0.3.0 pickled. Nothing in the file is imported or run."""

import io
import pickle
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.data.grouping import Group
from fair_fusion.errors import InputError
from fair_fusion.fairness.rules import DueTotals


class StoredTotals(NamedTuple):
    """Each array has a value for each of the `groups`. `settings` has those that they rest on."""

    settings: dict[str, Any]
    groups: list[Group]
    totals: DueTotals
    received: Floats


class _Inert:
    """Stands in for every class and function of a pickle, and only keeps what it is given."""

    arguments: tuple[Any, ...]
    state: Any = None

    def __new__(cls, *arguments: Any, **_: Any) -> "_Inert":
        inert = super().__new__(cls)
        inert.arguments = arguments
        return inert

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def __setitem__(self, key: Any, value: Any) -> None:
        """For a subclass of dict."""

    def extend(self, items: Any) -> None:
        """For a subclass of list."""


class _InertUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        return _Inert


def read_release_pickle(name: str, data: bytes) -> StoredTotals:
    try:
        fuser = _InertUnpickler(io.BytesIO(data)).load().state
        return _totals(fuser["_settings"].state, fuser["_ledger"].state)
    except Exception:  # a damaged pickle fails in any way
        raise InputError(
            f"{name} is damaged, or neither a state in JSON nor a Fuser that version 0.3.0 "
            "pickled. A later version's pickle opens with `pickle.load`"
        ) from None


def _totals(settings: dict[str, Any], controller: dict[str, Any]) -> StoredTotals:
    groups = [Group(*group.arguments) for group in controller["_groups"]]
    is_labelled = np.array([group.labelled for group in groups], bool)
    due, received = _array(controller["_table"])[:2, : len(groups)]
    due = due * is_labelled
    total = float(controller["_total"])
    # That version kept the unlabelled documents' due as one sum per attribute.
    unsure = np.array([controller["_unsure"].get(group.attribute, 0.0) for group in groups])
    upper_due = due * total / np.where(total > unsure, total - unsure, 1)
    kept = {"k": settings["cutoffs"][-1], "attention": settings["attention"]}
    return StoredTotals(kept, groups, DueTotals(total, due, upper_due, retrieved=due), received)


def _array(stored: _Inert) -> Floats:
    """Of floats, as numpy pickles it under each protocol."""
    if stored.state is None:
        data, _, shape, order = stored.arguments[:4]
    else:
        _, shape, _, is_by_column, data = stored.state
        order = "F" if is_by_column else "C"
    if isinstance(data, _Inert):  # before protocol 3, bytes are a call that encodes some text
        data = "".join(data.arguments[:1]).encode("latin1")
    return np.frombuffer(data, float).reshape(shape, order=order)
