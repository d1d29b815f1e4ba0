"""MASTER: solves a linked-reservoir problem in the chosen mode.

What a card deck does not need is imported where it is used, so that a replay starts fast.
"""

from dataclasses import replace

import numpy as np

from legacy_port.conventions import CORRECTED, ORIGINAL
from legacy_port.programs.base.options import Options
from legacy_port.programs.master.audit import CORRECTED_TOLERANCE
from legacy_port.programs.master.inflows import out_of_time_for_quantiles
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.original import solve_original
from legacy_port.programs.master.problem import LinkedReservoirs, oddities
from legacy_port.programs.master.replay import ROWS_1973, lp_size, size_notes
from legacy_port.programs.master.result import OperatingAudit, OperatingPlan

_NOT_LISTED = "the 1973 program for this objective was not published, so corrected mode is used"


def is_small_deck(problem: LinkedReservoirs) -> bool:
    """Whether it has no more rows than the 1973 arrays, and nothing that cards cannot hold."""
    if problem.penalties or problem.parameter or lp_size(problem)[0] > ROWS_1973:
        return False
    return not any(site.randomness for site in problem.reservoirs)


def solve_master(problem: LinkedReservoirs, options: Options) -> OperatingPlan:
    plan = _solve(problem, options)
    if not options.ranging:
        return plan
    from legacy_port.programs.master.ranging import with_ranging

    return with_ranging(plan, options)


def _solve(problem: LinkedReservoirs, options: Options) -> OperatingPlan:
    warnings = (*problem.notes, *oddities(problem))
    is_plain = not (problem.penalties or problem.parameter)
    mode = options.mode or problem.mode or (ORIGINAL if is_plain else CORRECTED)
    is_random = any(site.randomness for site in problem.reservoirs)
    if is_random and (message := out_of_time_for_quantiles(problem, options)):
        return OperatingPlan(
            problem=problem,
            mode=mode if is_plain else CORRECTED,
            status="limit",
            message=message,
            fun=None,
            x=np.zeros(problem.periods * len(problem.flows)),
            nit=0,
            audit=OperatingAudit(False, CORRECTED_TOLERANCE),
            warnings=(*warnings, message),
        )
    if mode == ORIGINAL and is_plain:
        plan = solve_original(problem, options, (*warnings, *size_notes(problem)))
    else:
        from legacy_port.programs.master.corrected import solve_corrected
        from legacy_port.programs.master.objectives import solve_with_objective

        net = NetworkTable(problem).network()
        if is_plain:
            plan = solve_corrected(problem, net, options)
        else:
            plan = solve_with_objective(problem, net, options, mode)
        if mode == ORIGINAL and plan.mode == CORRECTED:
            warnings = (*warnings, _NOT_LISTED)
        plan = replace(plan, warnings=(*warnings, *plan.warnings))
    if is_random:
        from legacy_port.programs.master.reliability import with_reliability

        return with_reliability(plan, options)
    return plan
