"""SUPERVISOR: solves a capacity expansion in the chosen mode."""

from dataclasses import replace

import numpy as np

from legacy_port.conventions import CORRECTED, ORIGINAL
from legacy_port.errors import InputError
from legacy_port.programs.base.options import Options
from legacy_port.programs.master.audit import CORRECTED_TOLERANCE
from legacy_port.programs.master.inflows import out_of_time_for_quantiles
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.problem import oddities
from legacy_port.programs.master.replay import size_notes
from legacy_port.programs.supervisor.audit import ExpansionAudit
from legacy_port.programs.supervisor.corrected import solve_corrected
from legacy_port.programs.supervisor.original import solve_original
from legacy_port.programs.supervisor.problem import CapacityExpansion
from legacy_port.programs.supervisor.result import ExpansionPlan


def solve_supervisor(problem: CapacityExpansion, options: Options) -> ExpansionPlan:
    if options.expansion_periods is not None:
        problem = replace(problem, expansion_periods=options.expansion_periods)
    system = problem.system
    more_notes = [note for note in system.notes if note not in problem.notes]
    warnings = [*problem.notes, *more_notes, *oddities(system)]
    if message := out_of_time_for_quantiles(system, options):
        return ExpansionPlan(
            problem=problem,
            mode=options.mode or system.mode or ORIGINAL,
            status="limit",
            message=message,
            fun=None,
            flows=np.zeros(system.periods * len(system.flows)),
            nit=0,
            audit=ExpansionAudit(False, CORRECTED_TOLERANCE),
            warnings=(*warnings, message),
        )
    net = NetworkTable(system).network()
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
