"""Whether the rule for the last storage is what makes a problem infeasible."""

from dataclasses import replace

from legacy_port.conventions import ORIGINAL
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import with_advice
from legacy_port.programs.siting.corrected import solve_corrected
from legacy_port.programs.siting.problem import CYCLIC, FREE, FULL, Siting
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.programs.siting.system import as_system

_RULES = {FULL: "end full", CYCLIC: "end as they start"}


def _under(rule: str, problem: Siting, options: Options) -> SitingDesign:
    variant = replace(problem, final_storage=rule)
    return solve_corrected(variant, as_system(variant), replace(options, trace=False), 0.0)


def with_rule_blamed(design: SitingDesign, options: Options) -> SitingDesign:
    """An infeasible result, which names the rule if there is a design without it."""
    problem = design.problem
    if problem.final_storage == FREE:
        return design
    free = _under(FREE, problem, options)
    if free.status == "limit":
        warning = f"the search for the cause {with_advice(free.message)}"
        return replace(design, warnings=(*design.warnings, warning))
    if not free.success:
        return design

    mode = "in corrected mode, " if design.mode == ORIGINAL else ""
    message = (
        f"{design.message}. The cause is the rule that reservoirs {_RULES[problem.final_storage]}: "
        f'{mode}final_storage = "free" has a design that costs {free.fun:.7g}'
    )
    cyclic = design if problem.final_storage == CYCLIC else _under(CYCLIC, problem, options)
    if cyclic.success:
        message += f', and "cyclic" one that costs {cyclic.fun:.7g}'
    elif cyclic.status == "infeasible":
        message += ", but it lives on its first filling, and no design could repeat the record"
    warnings = tuple(message if one == design.message else one for one in design.warnings)
    return replace(design, message=message, warnings=warnings)
