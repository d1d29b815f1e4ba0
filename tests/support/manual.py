"""Finds the manual's pages, reads their links, and follows their commands as a reader would.

A page's examples are written like this:

- A line that starts with ``$ legacy-port``, in a block marked ``console``, is run. It may end in
  ``> FILE``. The lines under it must be printed in that order, on standard output or standard
  error. In them, ``...`` stands for any text.
- ``$ echo $?`` gives the status of the command before. Without it that must be 0, though `explain`
  may exit with 1. ``$ cd DIR`` goes to a folder. No other command is allowed.
- A block after the words "Save this as" or "Add this to", a file's name in backticks, and a colon
  is written to that file, or appended to it.
- Python after ``>>>`` is run as a doctest.

The commands of a walk-through and of the README start in an empty folder. All other examples start
in one with the shipped inputs.
"""

import io
import re
import shlex
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from legacy_port.cli import main
from tests.support.oracles import ROOT

DOCS = ROOT / "docs"
PAGES = sorted(path for path in DOCS.rglob("*.md") if ".ipynb_checkpoints" not in path.parts)
_FENCED = re.compile(r"^```(?P<language>.*)\n(?P<body>(?:.*\n)*?)```$", re.M)
_FILE_ORDER = re.compile(r"(Save\sthis\sas|Add\sthis\sto)\s`([^`]+)`:\s*\Z")


class Command(NamedTuple):
    line: str
    shown: list[str]
    status: int = 0


def page_named(name):
    """A page by its file name, in whichever folder it lies."""
    (page,) = (page for page in PAGES if page.name == name)
    return page


def prose_of(page):
    return _FENCED.sub("", page.read_text("utf-8"))


def links_in(page):
    """Each link within the project, as the path and the anchor that it names."""
    without_code = re.sub(r"`[^`\n]*`", "", prose_of(page))
    for target in re.findall(r"\]\(([^\s):]+)\)", without_code):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors_in(page):
    """The names that both a code host and MyST give to the headings."""
    anchors = []
    seen = []
    for heading in re.findall(r"^#+ (.*)", prose_of(page), re.M):
        words = re.sub(r"\]\([^)]*\)", "", heading)
        name = re.sub(r"[^\w\- ]", "", words.lower()).replace(" ", "-")
        anchors.append(f"{name}-{seen.count(name)}" if name in seen else name)
        seen.append(name)
    return anchors


def _commands(console):
    commands = []
    for session in re.split(r"^\$ ", console, flags=re.M)[1:]:
        line, *shown = session.splitlines()
        if line == "echo $?":
            commands[-1] = commands[-1]._replace(status=int(shown[0]))
        else:
            commands.append(Command(line, shown))
    return commands


def call(line):
    """Run a line of ``legacy-port``, and give its status and all that a terminal would show."""
    words, _, target = line.partition(" > ")
    program, *arguments = shlex.split(words)
    assert program == "legacy-port", f"only legacy-port, cd and echo $? can be followed: {line}"
    terminal = io.StringIO()
    output = io.StringIO() if target else terminal
    with redirect_stdout(output), redirect_stderr(terminal):
        status = main(arguments)
    if target:
        Path(target).write_text(output.getvalue(), "utf-8")
    return status, terminal.getvalue()


def _check(command):
    """The lines shown must be printed in their order. Three dots stand for anything."""
    status, text = call(command.line)
    # The trace of a wrong or unfinished solve is shown for its steps.
    is_trace = command.line.startswith("legacy-port explain") and status == 1
    assert status == command.status or is_trace, f"{command.line}\nexits with {status}:\n{text}"
    printed = iter(text.splitlines())
    for line in command.shown:
        if line.strip() not in ("", "..."):
            pattern = re.compile(".*".join(map(re.escape, line.rstrip().split("..."))) + " *")
            is_printed = any(map(pattern.fullmatch, printed))
            assert is_printed, f"{command.line}\ndoes not print\n{line}\nbut\n{text}"


def follow(page, folder):
    """Save the page's files and run its commands, from `folder`. Gives the folder at the end."""
    text = page.read_text("utf-8")
    for block in _FENCED.finditer(text):
        if order := _FILE_ORDER.search(text[: block.start()]):
            mode = "a" if order[1].startswith("Add") else "w"
            with open(folder / order[2], mode, encoding="utf-8") as file:
                file.write(block["body"])
        elif block["language"] == "console":
            for command in _commands(block["body"]):
                if command.line.startswith("cd "):
                    folder = folder / command.line.removeprefix("cd ")
                    continue
                with chdir(folder):
                    _check(command)
    return folder
