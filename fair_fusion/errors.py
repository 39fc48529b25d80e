"""The errors and the warning that users can meet."""

import difflib
import inspect
import warnings
from collections.abc import Iterable


class FairFusionError(Exception):
    """The base of every error that a user can mend: bad input, bad options, a limit."""


class InfeasibleError(FairFusionError):
    """No ranking meets a query's bounds, and `on_infeasible="error"` forbids relaxing them."""


class FairFusionWarning(UserWarning):
    """An input was read in a way that deserves a look, or bounds were relaxed."""


class SolverError(FairFusionError):
    """A solver's answer failed our own check of it."""

    def __str__(self) -> str:
        return f"{super().__str__()}. This is a fault in fair-fusion: please report it"


def warn(message: str) -> None:
    """Warn at the caller's line, however deep in the package the cause was found."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("fair_fusion."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, FairFusionWarning, stacklevel=level)


def unknown(what: str, name: object, valid: Iterable[str]) -> FairFusionError:
    """The error for a name that is not among the valid ones."""
    names = list(valid)
    folded = {candidate.casefold(): candidate for candidate in reversed(names)}
    close = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    hint = f" Did you mean {folded[close[0]]!r}?" if close else ""
    return FairFusionError(f"unknown {what} {name!r}.{hint} Choose from: {some(names, 20)}")


def some(names: Iterable[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    """A count with its noun in the right number, for messages."""
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def printable(text: str) -> str:
    """With control characters spelt out, so that they cannot steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
