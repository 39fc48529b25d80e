"""Reading labels."""

import copy
import hashlib
import os
import pickle
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from fair_fusion.data.labels import Labels
from fair_fusion.data.run import Run
from fair_fusion.errors import FairFusionError, InputError, collected_warnings, option, warn
from fair_fusion.io.label_rows import label_in_id, labels_from_ids
from fair_fusion.io.label_table import read_labels
from fair_fusion.io.names import ColumnNames
from fair_fusion.io.record import record
from fair_fusion.io.roles.evidence import Evidence, RunIds
from fair_fusion.io.roles.label_form import LabelForm
from fair_fusion.io.roles.labels import LABELS
from fair_fusion.io.roles.resolver import resolve
from fair_fusion.io.sources import held, is_path, open_table
from fair_fusion.options.settings import Settings
from fair_fusion.options.types import Source


def load_labels(
    groups: Source,
    settings: Settings,
    runs: Sequence[Run],
    also: Sequence[str] = (),
    judged: Iterable[str] = (),
) -> Labels:
    """From `groups`, or from the runs' ids under a pattern, or none.

    Args:
        also: Groups that a pattern's labels must have, even if no id here does.
        judged: Further ids, whose groups a pattern's labels must have.
    """
    check_label_options(groups, settings)
    if settings.pattern:
        name = f"the pattern {settings.pattern.pattern}"
        return labels_from_ids(
            name, partial(label_in_id, settings.pattern), settings, runs, also, judged
        )
    if isinstance(groups, StandingLabels) and groups.function:
        groups = groups.function
    if callable(groups):
        return labels_from_ids("the groups", groups, settings, runs, also, judged)
    if groups is None:
        return Labels()
    if isinstance(groups, StandingLabels):
        return groups.for_runs(runs)
    return read_groups(groups, settings, RunIds(runs))


def check_label_options(groups: Source, settings: Settings) -> None:
    if settings.pattern and settings.attributes:
        raise InputError(
            f"{option('attribute')} names a column of {option('groups')}, not of "
            f"{option('group_pattern')}"
        )
    if settings.needs_labels and groups is None and not settings.pattern:
        raise InputError(
            f"bounds, caps, targets and the other options of fairness need {option('groups')} or "
            f"{option('group_pattern')}"
        )


def read_groups(
    source: Source, settings: Settings, ids: RunIds, for_requests: bool = False
) -> Labels:
    """The labels in the columns that the attributes name, or in the one obvious column."""
    form = LabelForm(ids, ColumnNames(settings.columns), settings.attributes, for_requests)
    with open_table(source, "the groups", form, form.flatten, "a groups file") as table:
        resolved = resolve(LABELS, Evidence(table, form.names, ids, settings.attributes))
        labels = read_labels(table, resolved, settings)
    resolved.reading.rows = len(labels.kinds)
    resolved.reading.groups = sum(group.labelled for group in labels.grouping.groups)
    record(resolved.reading)
    return labels


class StandingLabels:
    """Labels that are given before any run is, as to a measure or a transformer.

    They are read at once. If it takes the runs' ids to be sure of that reading, the source is
    kept, and read again when runs come whose documents it labels.
    """

    def __init__(self, source: Source, settings: Settings) -> None:
        self.settings = settings
        self.path = os.fsdecode(source) if is_path(source) else None
        self.function = source if callable(source) else None
        self._labels: Labels | None = None
        self._unsure_source = None
        if self.function:
            self.digest = hashlib.sha256(repr(source).encode()).hexdigest()
            return
        source = held(source)

        ids = RunIds([])
        with collected_warnings(quiet=True) as self.warnings:
            try:
                self._labels = read_groups(source, settings, ids)
            except FairFusionError:
                if not ids.asked:
                    raise
        self._unsure_source = copy.deepcopy(source) if ids.asked else None
        if self._labels is None:
            self.digest = hashlib.sha256(pickle.dumps(source)).hexdigest()
        else:
            self.digest = self._labels.digest()

    @property
    def sure(self) -> Labels | None:
        """The labels, unless it still takes some runs to read them."""
        return self._labels if self._unsure_source is None else None

    def for_runs(self, runs: Sequence[Run]) -> Labels:
        source = self._unsure_source
        if source is not None:
            with collected_warnings(quiet=True) as warnings:
                labels = read_groups(source, self.settings, RunIds(runs))
            if _labels_any(labels, runs):
                self._unsure_source = None
            if self._unsure_source is None or self._labels is None:
                self._labels = labels
                self.warnings = warnings
        assert self._labels is not None
        for message in self.warnings:
            warn(message)
        return self._labels


def _labels_any(labels: Labels, runs: Sequence[Run]) -> bool:
    for run in runs:
        for lines in run.blocks(most=4):
            if np.any(labels.kinds_of(lines.doc, list(run.codes), lines.query)):
                return True
    return False
