"""The manual's examples run, and print what it shows."""

import doctest
import re
import shlex

import pytest
from typer.testing import CliRunner

from conftest import ROOT
from equiseek.cli import app

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(language):
    return [
        b for page in PAGES for b in re.findall(f"```{language}\n(.*?)```", page.read_text(), re.S)
    ]


def commands():
    """With what they print, if that is shown. Training and readers' own files are left out."""
    sessions = [each for block in blocks("console") for each in re.split(r"(?m)^\$ ", block)[1:]]
    shown = [each.partition("\n")[::2] for each in sessions]
    bare = [(line, "...") for block in blocks("sh") for line in block.splitlines()]
    ours = r"equiseek (discover|check|inspect|patterns) (-e|examples/)(?!.*--(method|plot))"
    return [(line, text) for line, text in shown + bare if re.match(ours, line)]


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("COLUMNS", "100")


@pytest.mark.slow
@pytest.mark.parametrize(("line", "shown"), commands(), ids=lambda text: text[:50])
def test_a_command(line, shown):
    done = CliRunner().invoke(app, shlex.split(line, comments=True)[1:], catch_exceptions=False)
    assert doctest.OutputChecker().check_output(shown, done.stdout, doctest.ELLIPSIS), done.stdout
    assert 0 < len(done.stdout.splitlines()) <= 20


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/tutorials/*.md")), ids=lambda p: p.name)
def test_a_tutorial_in_python(page):
    assert not doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed


@pytest.mark.parametrize("command", ["", "discover", "check", "patterns", "inspect", "init"])
def test_the_help_shows_no_python_types(command):
    assert not re.search(
        r"<\w+|TEXT|INTEGER", CliRunner().invoke(app, [*command.split(), "--help"]).stdout
    )
