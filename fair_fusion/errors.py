"""The errors and the warning that users can meet, and the words that messages are built from."""

import difflib
import inspect
import shlex
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_SHORT_FLAGS = {"k": "-k", "output": "-o", "measures": "-m"}

_on_command_line = ContextVar("on_command_line", default=False)
_collected: ContextVar[tuple[list[str], bool] | None] = ContextVar("collected", default=None)


class FairFusionError(Exception):
    """The base of every error that a user can mend: bad input, bad options, a limit."""


class InputError(FairFusionError, ValueError):
    """An option's value, or an input's content, cannot be used."""


class EmptyError(InputError):
    """An input has no rows."""


class FileError(FairFusionError, OSError):
    """A file cannot be read or written, or a cluster cannot be reached."""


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
    # A file's name need not be valid Unicode, but a report must be.
    message = message.encode(errors="replace").decode()
    if collection := _collected.get():
        messages, quiet = collection
        if message in messages:
            return
        messages.append(message)
        if quiet:
            return
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("fair_fusion."):
        level += 1
        frame = frame.f_back
    warnings.warn(message, FairFusionWarning, stacklevel=level)


@contextmanager
def collected_warnings(quiet: bool = False) -> Iterator[list[str]]:
    """The text of each warning given inside. Each is issued once, or never if `quiet`."""
    messages: list[str] = []
    token = _collected.set((messages, quiet))
    try:
        yield messages
    finally:
        _collected.reset(token)


@contextmanager
def command_line(active: bool = True) -> Iterator[None]:
    """Inside, messages spell options as flags instead of as Python keywords."""
    token = _on_command_line.set(active)
    try:
        yield
    finally:
        _on_command_line.reset(token)


@contextmanager
def naming_query(query_id: str) -> Iterator[None]:
    """An error inside says which query it is about."""
    try:
        yield
    except FairFusionError as error:
        raise type(error)(f"query {query_id}: {error.args[0]}") from None


def on_command_line() -> bool:
    return _on_command_line.get()


def option(name: str, value: object = None) -> str:
    """An option as the caller would write it: `--order rank`, or `order='rank'`."""
    if not on_command_line():
        return f"`{name}`" if value is None else f"{name}={value!r}"
    flag = _SHORT_FLAGS.get(name, "--" + name.replace("_", "-"))
    return flag if value is None or value is True else f"{flag} {shlex.quote(str(value))}"


def unknown(what: str, name: object, valid: Iterable[str]) -> InputError:
    """The error for a name that is not among the valid ones."""
    names = list(valid)
    by_folded = {candidate.casefold(): candidate for candidate in reversed(names)}
    message = f"unknown {what} {name!r}."
    if not names:
        return InputError(f"{message} There is none to choose from")
    if close := difflib.get_close_matches(str(name).casefold(), by_folded, n=1):
        message += f" Did you mean {by_folded[close[0]]!r}?"
    return InputError(f"{message} Choose from: {some(names, 20)}")


def some(names: Iterable[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    names = list(names)
    text = ", ".join(names[:most])
    if len(names) > most:
        text += f" and {len(names) - most:,} more"
    return text


def counted(count: int, noun: str) -> str:
    """A count with its noun in the right number."""
    if count == 1:
        return f"1 {noun}"
    if noun.endswith("y"):
        return f"{count:,} {noun[:-1]}ies"
    if noun.endswith("ss"):
        return f"{count:,} {noun}es"
    return f"{count:,} {noun}s"


def printable(text: str) -> str:
    """With control characters spelt out, so that they cannot steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def amount(value: float, apart_from: float | None = None) -> str:
    """With two decimals, or as many more as it takes to differ from 0 and from the other value."""
    others = {0.0, apart_from or 0.0} - {value}
    for digits in range(2, 10):
        if all(round(value, digits) != round(other, digits) for other in others):
            break
    return f"{value:,.{digits}f}"
