"""The files that a folder or a pattern stands for."""

import glob
import os
import pathlib
import re
from contextlib import suppress
from urllib.parse import unquote

from fair_fusion.errors import FileError, InputError, some, warn
from fair_fusion.options.types import Path

_NO_RUN = re.compile(r"(?i)^(readme|licen[cs]e|makefile)|\.(py|sh|md|ipynb|html|log|pdf|png)$")

# As Spark, Hive, Dask, pyarrow, polars and DuckDB name the parts of one table.
_PART = re.compile(r"(?i)^(part|data|chunk|shard)?[-_.]?(\d+|[\da-f-]{32,})\b|.=")
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


def parquet_parts(folder: str) -> dict[str, dict[str, str | None]]:
    """Each part's path, by name, with the values that its subfolders give it."""
    if os.path.isdir(os.path.join(folder, "_delta_log")):
        raise InputError(
            f"{folder} is a Delta table, whose files may hold deleted rows. Give it as "
            "polars.scan_delta does, or write it as plain Parquet"
        )
    parts = {}
    for path in _files_under(folder):
        steps = path.relative_to(folder).parts
        if not _is_parquet(path):
            raise InputError(
                f"{folder}: cannot read it, as {os.path.join(*steps)} in it is no Parquet file. "
                "Only the Parquet parts of one table can be read as a folder; name other files one "
                "by one"
            )
        pairs = [map(unquote, step.split("=", 1)) for step in steps[:-1] if "=" in step]
        parts[str(path)] = {key: None if value == _HIVE_NULL else value for key, value in pairs}
    if not parts:
        raise InputError(f"{folder} is a folder with no Parquet files. Check the path")
    nulls = {key for values in parts.values() for key, value in values.items() if value == "NULL"}
    if nulls:
        warn(
            f"{folder}: {min(nulls)}=NULL was read as the text NULL, but DuckDB may write that for "
            f"a missing value. If it is one, rename that subfolder to {min(nulls)}={_HIVE_NULL}"
        )
    if len(parts) > 1 and not is_one_table(folder):
        names = some(map(os.path.basename, parts), 3)
        warn(f"{folder}: its files ({names}) were read as the parts of one table")
    return parts


def _files_under(folder: str) -> list[pathlib.Path]:
    """As `pyarrow.dataset` lists them, which follows links. Less hidden ones, and notes."""
    from pyarrow import fs

    root = os.path.abspath(folder)
    try:
        found = fs.LocalFileSystem().get_file_info(fs.FileSelector(root, recursive=True))
    except (OSError, ValueError) as error:
        raise FileError(f"{folder}: cannot list its files ({error})") from None
    for parent in [root, *(each.path for each in found if each.type == fs.FileType.Directory)]:
        for path in pathlib.Path(parent).glob("[!._]*"):
            if path.is_symlink() and not path.exists():  # which Arrow leaves out
                raise FileError(f"{folder}: its link {path.name} leads nowhere. Mend or remove it")
    names = [pathlib.Path(each.path).relative_to(root) for each in found if each.is_file]
    return [
        folder / name
        for name in sorted(names)
        if all(step[0] not in "._" or "=" in step for step in name.parts)
        and not _NO_RUN.search(name.name)
    ]


def _is_parquet(path: pathlib.Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(4) == b"PAR1"
    return False


def is_one_table(folder: str) -> bool:
    """As opposed to a folder with a file for each run."""
    names = [name for name in os.listdir(folder) if not name.startswith(".")]
    is_named_so = folder.rstrip(os.sep).endswith(".parquet") or "_SUCCESS" in names
    are_parts = all(_PART.search(name) for name in names if not name.startswith("_"))
    return (is_named_so or are_parts) and any(map(_is_parquet, _files_under(folder)[:1]))


def files_at(given: Path) -> list[str]:
    """By name. Any other path stands for itself, as does a folder of one table's Parquet parts."""
    path = os.fsdecode(given)
    if os.path.isdir(path) and not is_one_table(path):
        names = sorted(name for name in os.listdir(path) if not name.startswith("."))
        names = [name for name in names if os.path.isfile(os.path.join(path, name))]
        if others := list(filter(_NO_RUN.search, names)):
            warn(f"{path}: passed over {some(others)}, which cannot be runs")
        files = [os.path.join(path, name) for name in names if name not in others]
    elif not os.path.exists(path) and re.search(r"[*?[]", path):
        found = sorted(glob.glob(os.path.expanduser(path), recursive=True))
        files = [each for each in found if os.path.isfile(each) or is_one_table(each)]
    else:
        return [path]
    if not files:
        raise FileError(f"{path}: there are no files there. Check the path")
    return files
