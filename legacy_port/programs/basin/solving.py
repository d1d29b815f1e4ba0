"""Solves a basin in the chosen mode."""

from dataclasses import replace

from legacy_port.conventions import ORIGINAL
from legacy_port.programs.base.options import Options
from legacy_port.programs.basin.corrected import solve_corrected
from legacy_port.programs.basin.original import solve_original
from legacy_port.programs.basin.problem import Basin
from legacy_port.programs.basin.result import BasinDesign


def solve_basin(basin: Basin, options: Options) -> BasinDesign:
    solve = solve_original if (options.mode or basin.mode) == ORIGINAL else solve_corrected
    design = solve(basin, options)
    return replace(design, warnings=(*basin.notes, *design.warnings))
