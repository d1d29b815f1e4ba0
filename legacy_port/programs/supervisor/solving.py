"""SUPERVISOR: solves a capacity expansion in the chosen mode."""

from dataclasses import replace

from legacy_port.conventions import CORRECTED
from legacy_port.errors import InputError
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.problem import oddities
from legacy_port.programs.master.replay import size_notes
from legacy_port.programs.options import Options
from legacy_port.programs.supervisor.corrected import solve_corrected
from legacy_port.programs.supervisor.original import solve_original
from legacy_port.programs.supervisor.problem import CapacityExpansion
from legacy_port.programs.supervisor.result import ExpansionPlan


def solve_supervisor(problem: CapacityExpansion, options: Options) -> ExpansionPlan:
    if options.expansion_periods is not None:
        problem = replace(problem, expansion_periods=options.expansion_periods)
    system = problem.system
    net = NetworkTable(system).network()
    warnings = [*problem.notes, *oddities(system)]
    if (options.mode or system.mode) == CORRECTED:
        plan = solve_corrected(problem, net, options)
    elif len(problem.building_periods) < system.periods:
        raise InputError(
            "expansion_periods: the 1973 program builds in any period; to limit that, use "
            "corrected mode"
        )
    else:
        plan = solve_original(problem, net, options)
        warnings += size_notes(system)
    return replace(plan, warnings=(*warnings, *plan.warnings))
