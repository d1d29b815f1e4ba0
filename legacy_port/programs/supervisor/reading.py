"""The model file of SUPERVISOR: MASTER's, with segments to build."""

from legacy_port.formats.model_file.tables import COMMON_KEYS, FileTable, unique_names
from legacy_port.programs.master.reading import RECORD_KEYS, read_reservoirs, read_system
from legacy_port.programs.supervisor.problem import Build, CapacityExpansion, Segment


def read_supervisor(top: FileTable) -> CapacityExpansion:
    top.only(
        *COMMON_KEYS,
        *RECORD_KEYS,
        "periods",
        "reservoir",
        "initial_plan",
        "iteration_limit",
        "expansion_periods",
    )
    system = read_system(top, read_reservoirs(top, ["segment"], ()))
    tables = top.tables("reservoir")
    segments = [
        [
            Segment(
                part.only("size", "cost").number("size", least=0),
                part.series("cost", system.periods),
            )
            for part in table.tables("segment", [])
        ]
        for table in tables
    ]
    names = unique_names(tables)
    plan = []
    for entry in top.tables("initial_plan", []):
        entry.only(*Build._fields)
        k = entry.index_of("reservoir", entry.text("reservoir"), names)
        period = entry.integer("period", least=1, most=system.periods)
        plan.append(Build(period, k + 1, entry.integer("segment", least=1, most=len(segments[k]))))
    allowed = top.series("expansion_periods", None, (), 1, system.periods)
    if any(period != int(period) for period in allowed):
        raise top.error("expansion_periods", "expected whole numbers")
    with top.blamed():
        return CapacityExpansion(
            system,
            segments,
            initial_plan=plan if "initial_plan" in top else None,
            expansion_periods=list(map(int, allowed)) if "expansion_periods" in top else None,
            iteration_limit=top.integer(
                "iteration_limit", CapacityExpansion.iteration_limit, 0, 99_999
            ),
            notes=system.notes,
        )
