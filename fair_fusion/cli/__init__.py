"""The command. It parses options, calls the public API, and prints."""

from fair_fusion.cli.commands import app
from fair_fusion.cli.console import guarded

__all__ = ["main"]


def main() -> None:
    with guarded():
        app(prog_name="fair-fusion")
