"""Tells how any problem was solved."""

from dataclasses import replace

from legacy_port.errors import InputError
from legacy_port.programs.options import Options
from legacy_port.programs.result import Result
from legacy_port.programs.table import program_for
from legacy_port.reports.explain.story import Scene, Story, shown
from legacy_port.reports.explain.tableau import textbook_story


def tell(result: Result, options: Options, most: int, rule: str | None = None) -> Story:
    """The story of a traced result, or with a `rule` a textbook's walk through the same LP."""
    program = program_for(result.problem)
    if not rule:
        story = program.story(result, options, most)
    elif (lp := program.textbook_program(result.problem)) is not None:
        story = textbook_story(lp, rule, most)
    else:
        raise InputError("--rule is for a linear program: an MPS file, or MASTER's")
    verdict = f"The solver's result: {result.message}."
    if result.fun is not None:
        verdict += f" The objective is {shown(result.fun)}."
    verdict += f" The audit {'passed' if result.audit.passed else 'FAILED'}."
    text = [*(story.ending.text if story.ending else ()), verdict]
    return replace(story, ending=Scene("End", text, warnings=result.warnings))
