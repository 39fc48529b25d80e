"""The files that a folder or a pattern stands for."""

import glob
import os
import re

from fair_fusion.errors import FairFusionError, some, warn
from fair_fusion.options.types import Path

_NO_RUN = re.compile(r"(?i)^(readme|licen[cs]e|makefile)|\.(py|sh|md|ipynb|html|log|pdf|png)$")


def files_at(given: Path) -> list[str]:
    """By name. Any other path stands for itself."""
    path = os.fsdecode(given)
    if os.path.isdir(path):
        names = sorted(name for name in os.listdir(path) if not name.startswith("."))
        names = [name for name in names if os.path.isfile(os.path.join(path, name))]
        if others := list(filter(_NO_RUN.search, names)):
            warn(f"{path}: passed over {some(others)}, which cannot be runs")
        files = [os.path.join(path, name) for name in names if name not in others]
    elif not os.path.exists(path) and re.search(r"[*?[]", path):
        files = sorted(filter(os.path.isfile, glob.glob(os.path.expanduser(path), recursive=True)))
    else:
        return [path]
    if not files:
        raise FairFusionError(f"{path}: there are no files there. Check the path")
    return files
