"""The examples in the README and the docs run as written."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from fair_fusion.methods import METHODS
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def pages_with(text):
    found = [page for page in PAGES if text in page.read_text(encoding="utf-8")]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def example_data(cli):
    for folder in ("runs", "qrels"):
        Path(folder).symlink_to(ROOT / folder)


@pages_with("\nfair-fusion fuse ")
def test_commands(page, cli):
    text = page.read_text(encoding="utf-8")
    for line in re.findall(r"^fair-fusion ((?:fuse|audit|compare|learn) .*)", text, re.MULTILINE):
        arguments = []
        for word in shlex.split(line):
            is_pattern = "*" in word and f"'{word}'" not in line
            arguments += sorted(Path().glob(word)) if is_pattern else [word]
        done = cli(*arguments)
        assert done.status == 0, done.err
        if page.name == "README.md" and "--report" in line:
            assert done.out in text


@pages_with(">>> ")
def test_python(page):
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.failed == 0 < outcome.attempted


@pages_with("](")
def test_links(page):
    for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_a_row_in_the_manual(method):
    assert f"\n| `{method}` |" in (ROOT / "docs/methods.md").read_text(encoding="utf-8")
