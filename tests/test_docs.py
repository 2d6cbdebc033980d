"""Every example in the README and docs/ runs, and prints what the page shows."""

import re
import sys
import types
from pathlib import Path

import pytest

import fctheory as fc
from fctheory.cli.commands import cli as group
from fctheory.paper.verify import listing

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: (file|status)=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, cli, capsys, monkeypatch):
    text = page.read_text(encoding="utf-8")
    monkeypatch.setitem(sys.modules, "example", module := types.ModuleType("example"))
    for language, option, value, body in BLOCK.findall(text):
        if option == "file":
            Path(value).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(body, vars(module))
            capsys.readouterr()
        elif language == "console":
            for example in body.split("$ fctheory ")[1:]:
                command, shown = example.split("\n", 1)
                run = cli(command)
                assert run.status == int(value or 0), run.err
                assert shown in run.out
        else:
            assert set(re.findall(r"^make (\S+)", body, re.MULTILINE)) <= {"run", "test"}
    for link in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]+)', text):
        assert (page.parent / link).exists()


def test_the_reference_names_every_flag_and_function():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    flags = {name for command in group.commands.values() for parameter in command.params for name in parameter.opts}
    for name in {*fc.__all__, *group.commands, *(flag for flag in flags if flag[0] == "-")}:
        assert f"`{name}" in reference or f"`{name.replace('_', '-')}" in reference


def test_the_page_on_the_paper_points_to_what_exists():
    """The claims themselves are run in test_claims.py."""
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    named = listing(*re.findall(r"`fctheory verify (\S+)`", page)).claim
    assert {name for name in listing().claim if name.endswith(("printed", "corrected"))} <= set(named)
    assert all((ROOT / "fctheory" / path).exists() for path in re.findall(r"`([\w/]+/\w+\.py)`", page))
