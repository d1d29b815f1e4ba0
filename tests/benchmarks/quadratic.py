"""The quadratic engine against PIQP, whose time includes its set-up."""

from statistics import geometric_mean

from legacy_port import InputError, read, solve
from legacy_port.programs.master.objectives import named_program
from legacy_port.solvers.quadratic import wolfe
from tests.benchmarks.measuring import COMMAND, fastest, process, report, report_ratio, require
from tests.support.oracles import PUBLIC, published_optima
from tests.support.quadratics import cascade, piqp_solver


def _against_piqp(folder, at_most=None):
    if not (PUBLIC / folder).is_dir():
        print(f"SKIPPED {folder}: set LEGACY_PORT_PUBLIC_DATA")
        return
    ratios = {}
    for name, optimum in published_optima(folder).items():
        qp = read(PUBLIC / folder / f"{name}.qps")
        try:
            require(abs(wolfe(qp).fun - float(optimum)) <= 1e-7 * abs(float(optimum)) + 1e-9, name)
        except InputError as error:
            require("non-convex" in str(error), name)
            continue
        ratios[name] = fastest(lambda qp=qp: wolfe(qp), 5) / fastest(piqp_solver(qp), 5)
    worst = max(ratios, key=ratios.get)
    detail = f"{len(ratios)} problems; worst {ratios[worst]:.2f}, {worst}"
    report(f"{folder} / PIQP, geometric mean", geometric_mean(ratios.values()), at_most, detail)


def qps(scratch):
    _against_piqp("qps")
    _against_piqp("qps-sparse", 8)


def quadratic_years(scratch):
    """Our time is that of the whole model: its building, its solve and both its audits."""
    times = {}
    for years in (50, 100):
        path = scratch / f"{years}.toml"
        path.write_text(cascade(years))
        model = read(path)
        qp = named_program(model)
        peer = piqp_solver(qp)
        require(abs(solve(model).fun / qp.objective(peer()) - 1) <= 1e-6, f"{years} years")
        times[years] = fastest(lambda model=model: solve(model), 5)
        report_ratio(f"five reservoirs, {years} years / PIQP", times[years], fastest(peer, 5), 50)
    report_ratio("100 years / 50 years", times[100], times[50], 4)
    _, megabytes = process([*COMMAND, "run", scratch / "50.toml"])
    report("peak megabytes of a whole run of 50 years", megabytes, 300)
