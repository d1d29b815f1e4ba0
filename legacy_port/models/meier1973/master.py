"""MASTER: solves a linked-reservoir problem in the chosen mode."""

from dataclasses import replace

from legacy_port.models.meier1973.corrected import solve_corrected
from legacy_port.models.meier1973.network import NetworkTable
from legacy_port.models.meier1973.original import solve_original
from legacy_port.models.meier1973.problem import LinkedReservoirs, oddities
from legacy_port.models.meier1973.replay import size_notes
from legacy_port.models.meier1973.result import OperatingPlan
from legacy_port.models.options import CORRECTED, Options


def solve_master(problem: LinkedReservoirs, options: Options) -> OperatingPlan:
    warnings = (*problem.notes, *oddities(problem))
    if options.mode != CORRECTED:
        return solve_original(problem, options, (*warnings, *size_notes(problem)))
    plan = solve_corrected(problem, NetworkTable(problem).network(), options)
    return replace(plan, warnings=(*warnings, *plan.warnings))
