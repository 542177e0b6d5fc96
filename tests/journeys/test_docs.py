"""The manual's commands and code are run, and its links are followed.

`sh` and `python` blocks are run in order. `console` blocks need hardware or the reader's own files, or run
until stopped, so only their commands and flags are checked.
"""

import re
import shlex
import shutil
from pathlib import Path

import click
import pytest

from airtally.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("boards/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^ *```(\w*)\n(.*?)^ *```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def commands(block):
    lines = (line.strip().removeprefix("$ ") for line in block.replace("\\\n", " ").splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("airtally ")]


def leaf(words):
    command = main
    while isinstance(command, click.Group) and words and not words[0].startswith("-"):
        command, words = command.get_command(click.Context(command), words[0]), words[1:]
        assert command, words
    return command, words


@each_page
def test_the_commands_run(page, airtally, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in blocks(page):
        if language == "python":
            exec(block, names)
        for words in commands(block):
            command, rest = leaf(words)
            flags = {flag for parameter in command.params for flag in parameter.opts} | {"--help"}
            assert {word.partition("=")[0] for word in rest if word.startswith("--")} <= flags, words
            if language == "sh":
                result = airtally(*words)
                assert result.exit_code == 0, (words, result.output)
    assert not re.search(r"\n\n {4}airtally ", page.read_text(encoding="utf-8")), "put commands in a fence"


@each_page
def test_the_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], (
                target
            )


def every_command(command=main, words=()):
    yield words
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from every_command(command.get_command(context, name), (*words, name))


def test_every_command_has_help_with_an_example(airtally):
    for words in every_command():
        shown = airtally(*words, "--help").stdout
        assert f"airtally {' '.join(words)}" in shown.partition("Example")[2], words
