"""The help of each command, and the examples that it ends with."""

import shlex

import pytest

from legacy_port.cli import main
from legacy_port.cli.arguments import parser
from tests.support.manual import call
from tests.support.resaved import copy_examples

(COMMANDS,) = (action.choices for action in parser()._actions if action.dest == "command")


@pytest.fixture
def help_of(capsys):
    def printed(*words):
        with pytest.raises(SystemExit) as stop:
            main(words)
        assert stop.value.code == 0
        return capsys.readouterr().out

    return printed


def examples_in(text):
    heading, *lines = text.split("\n\n")[-1].splitlines()
    assert heading.startswith("examples")
    return [line.strip() for line in lines]


def test_the_bare_command_prints_its_help(help_of, tmp_path, monkeypatch):
    text = help_of()
    assert text == help_of("--help") and all(name in text for name in COMMANDS)
    monkeypatch.chdir(tmp_path)
    *first_steps, further_help = examples_in(text)
    assert [call(line)[0] for line in first_steps] == [0, 0]
    assert help_of(*further_help.split()[1:])


@pytest.mark.parametrize("command", COMMANDS)
def test_a_commands_help_ends_with_examples_that_work(command, help_of, tmp_path, monkeypatch):
    monkeypatch.chdir(copy_examples(tmp_path))
    examples = examples_in(help_of(command, "--help"))
    assert len(examples) in (2, 3)
    for line in examples:
        assert line.split()[:2] == ["legacy-port", command]
        if command == "compile":  # It takes minutes.
            parser().parse_args(shlex.split(line)[1:])
        else:
            assert call(line)[0] == 0, line


def test_explain_puts_the_teaching_flags_first(help_of):
    text = " ".join(help_of("explain", "--help").split())
    teaching = ("--method", "--html", "--walk", "--form", "--rule", "--gomory", "--start X")
    solving = ("--program", "--mode", "--gap", "--seed", "--update")
    assert max(map(text.index, teaching)) < min(map(text.index, solving))
    assert "in place of a file, the problem typed" in text


def test_explain_has_the_flags_of_run_that_the_manual_says():
    flags = {name: set(COMMANDS[name]._option_string_actions) for name in ("run", "explain")}
    of_output = {"--json", "--csv", "--raw", "--plot", "--compare"}
    of_archives = {"--jobs", "-j", "--output-dir", "--force"}
    assert flags["run"] - flags["explain"] == {"--ranging"} | of_output | of_archives
