"""The quadratic engine, which is Lemke's method, against HiGHS's QP solver."""

from statistics import geometric_mean

from legacy_port import InputError, read
from legacy_port.solvers.quadratic import wolfe
from tests.benchmarks.measuring import fastest, report, require, seconds
from tests.support.oracles import PUBLIC, highs_qp, published_optima


def qps(scratch):
    if not (PUBLIC / "qps").is_dir():
        print("SKIPPED the QPs: set LEGACY_PORT_PUBLIC_DATA")
        return
    ratios = {}
    for name, optimum in published_optima("qps").items():
        qp = read(PUBLIC / "qps" / f"{name}.qps")
        try:
            require(abs(wolfe(qp).fun - float(optimum)) <= 1e-6 * (1 + abs(float(optimum))), name)
        except InputError as error:
            require("non-convex" in str(error), name)
            continue
        peer = min(seconds(highs_qp(qp).run) for _ in range(5))
        ratios[name] = fastest(lambda qp=qp: wolfe(qp), 5) / peer
    worst = max(ratios, key=ratios.get)
    detail = f"{len(ratios)} problems; worst {ratios[worst]:.2f}, {worst}"
    report("Lemke / HiGHS, geometric mean", geometric_mean(ratios.values()), 2, detail)
