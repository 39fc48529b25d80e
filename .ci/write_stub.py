"""Writes fair_fusion/__init__.pyi, so that editors see each option as a keyword: `make stub`."""

import inspect
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import fair_fusion as ff
from fair_fusion.options.entry_points import options_of

STUB = Path(ff.__file__).with_suffix(".pyi")
HEAD = """# Written by `make stub` from the options' fields. Do not edit.
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from os import PathLike
from typing import Any, Literal, Optional, TypedDict, Union

from fair_fusion.options.types import ArrowStream, HasToDict, Lazy
from fair_fusion.serving.fuser import Fuser as _Fuser
from fair_fusion.serving.result import Item
"""


def plain(text: str) -> str:
    """With the names that the stub imports, in place of their full paths."""
    text = text.replace("NoneType", "None").replace("~", "")
    return re.sub(r"\b(?:collections|fair_fusion|fractions|os|typing)\.(?:\w+\.)*", "", text)


def definition(name: str, function: object, docstring: str | None) -> str:
    signature = plain(str(inspect.signature(function)))
    if name == "fuse":  # `settings` can stand in for the runs
        signature = signature.replace(", *,", " = ..., *,", 1)
    body = textwrap.indent(
        f'"""{inspect.cleandoc(docstring or "").split(">>>")[0].rstrip()}\n"""', "    "
    )
    return f"def {name}{signature}:\n{body}\n"


def keywords(verb: str) -> str:
    """For the adapters, which pass them on."""
    lines = [f"class _{verb}Keywords(TypedDict, total=False):"]
    for name, option in options_of(verb).items():
        lines.append(f"    {name}: {plain(inspect.formatannotation(option.accepts | None))}")
    return "\n".join(lines)


def stub() -> str:
    imports = []
    definitions = [keywords("Fuser"), keywords("FairFusion")]
    for name in ff.__all__:
        value = getattr(ff, name)
        if name == "Fuser":
            method = definition("__init__", value.__init__, value.__doc__)
            definitions.append(f"class Fuser(_Fuser):\n{textwrap.indent(method, '    ')}")
        elif hasattr(value, "__signature__"):
            definitions.append(definition(name, value, value.__doc__))
        else:
            imports.append(f"from {value.__module__} import {name} as {name}\n")
    text = "\n".join(
        [HEAD + "".join(imports), f"__version__: str\n__all__ = {ff.__all__}\n", *definitions]
    )
    for command in (["check", "--fix", "--exit-zero"], ["format"]):
        line = [sys.executable, "-m", "ruff", *command, "--quiet", "--stdin-filename", str(STUB)]
        text = subprocess.run(line, input=text, capture_output=True, text=True, check=True).stdout
    return text


if __name__ == "__main__":
    if sys.argv[1:] != ["--check"]:
        STUB.write_text(stub())
    elif STUB.read_text() != stub():
        sys.exit(f"{STUB.name} is out of date: run `make stub`")
