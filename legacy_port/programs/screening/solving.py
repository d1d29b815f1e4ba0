"""Solves the yield model in the chosen mode."""

from dataclasses import replace

from legacy_port.conventions import ORIGINAL
from legacy_port.programs.base.options import Options
from legacy_port.programs.screening.corrected import solve_corrected
from legacy_port.programs.screening.original import solve_original
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.result import ScreeningDesign


def solve_screening(problem: Screening, options: Options) -> ScreeningDesign:
    solve = solve_original if (options.mode or problem.mode) == ORIGINAL else solve_corrected
    design = solve(problem, options)
    return replace(design, warnings=(*problem.notes, *design.warnings))
