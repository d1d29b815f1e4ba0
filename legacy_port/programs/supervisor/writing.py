"""Writes the input of SUPERVISOR as a model file, or as cards."""

from collections.abc import Iterator
from dataclasses import replace

from legacy_port.errors import InputError
from legacy_port.programs.master import writing as master
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.programs.master.writing import Punch, Written, into_cards, quoted, toml_list
from legacy_port.programs.supervisor.problem import CapacityExpansion


def _titled_system(problem: CapacityExpansion) -> LinkedReservoirs:
    return replace(problem.system, title=problem.title)


def _settings(problem: CapacityExpansion) -> Iterator[str]:
    yield f"iteration_limit = {problem.iteration_limit}"
    if problem.expansion_periods is not None:
        yield f"expansion_periods = {list(problem.expansion_periods)}"
    if problem.initial_plan is not None:
        names = master.model_names(problem.system)
        yield "initial_plan = ["
        for t, k, s in problem.initial_plan:
            yield f"  {{ period = {t}, reservoir = {quoted(names[k - 1])}, segment = {s} }},"
        yield "]"


def toml_text(problem: CapacityExpansion) -> Written:
    additions = []
    for segments in problem.segments:
        lines: list[str] = []
        for segment in segments:
            lines += "", "[[reservoir.segment]]", f"size = {float(segment.size)!r}"
            lines.append(f"cost = {toml_list(segment.cost)}")
        additions.append(lines)
    settings = list(_settings(problem))
    return master.toml_text(_titled_system(problem), problem.program_name, settings, additions)


def _own_cards(problem: CapacityExpansion, punch: Punch) -> Iterator[str]:
    plan = problem.initial_plan
    periods = problem.system.periods
    if len(problem.building_periods) < periods:
        raise InputError("cards have no place for expansion_periods, so they would be lost")
    if any(max(build) > 99 for build in plan or ()):
        raise InputError("the initial plan has a number past 99, which does not fit I2")
    first = len(problem.segments), periods, int(plan is not None), problem.iteration_limit
    yield from into_cards([f"{n:5}" for n in (*first, *map(len, problem.segments))], 16)
    for k, site in enumerate(problem.segments, 1):
        yield from punch.reals(f"reservoir {k}, segment sizes", [part.size for part in site])
    for t in range(periods):
        for k, site in enumerate(problem.segments, 1):
            what = f"reservoir {k}, segment costs of period {t + 1}"
            yield from punch.reals(what, [part.cost[t] for part in site])
    if plan is not None:
        yield from (*into_cards([f"{t:2}{k:2}{s:2}1." for t, k, s in plan], 10), "")


def deck_text(problem: CapacityExpansion) -> Written:
    punch = Punch()
    return master.finished_deck(_titled_system(problem), punch, list(_own_cards(problem, punch)))
