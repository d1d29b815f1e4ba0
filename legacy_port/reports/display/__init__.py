"""How the solvers' own problems and results show at a prompt and in a notebook."""

from typing import cast

from legacy_port.reports.display import answers, layout, mathematics
from legacy_port.solvers import Displayed
from legacy_port.solvers.paths import ParametricPath
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram


def as_line(thing: Displayed) -> str:
    if isinstance(thing, LinearProgram | QuadraticProgram):
        return layout.line(mathematics.title(thing), mathematics.phrases(thing))
    if isinstance(thing, ParametricPath):
        return layout.line(type(thing).__name__, answers.path_phrases(thing))
    return layout.line(type(thing).__name__, answers.phrases(cast(answers.Answer, thing)))


def as_html(thing: Displayed) -> str:
    if isinstance(thing, LinearProgram | QuadraticProgram):
        return layout.card(mathematics.heading(thing), mathematics.blocks(thing))
    if isinstance(thing, ParametricPath):
        return layout.card(type(thing).__name__, answers.path_blocks(thing))
    return layout.card(type(thing).__name__, answers.blocks(cast(answers.Answer, thing)))
