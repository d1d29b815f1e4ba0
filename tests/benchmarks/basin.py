"""The monthly basin against HiGHS."""

from unittest.mock import patch

from legacy_port import read, solve
from legacy_port.programs.basin import linearisation
from legacy_port.solvers.simplex import solve_lp
from tests.benchmarks.measuring import COMMAND, process, report, require, seconds
from tests.support.basins import colorado_basin, random_basin
from tests.support.oracles import PUBLIC, highs_with


def monthly_basin(scratch):
    """Each side starts each LP after the first from its own last basis."""
    if not (PUBLIC / "inflows").is_dir():
        print("SKIPPED the monthly basin: set LEGACY_PORT_PUBLIC_DATA")
        return
    path, times, bases = scratch / "colorado.toml", [], []
    path.write_text(colorado_basin(PUBLIC))
    solve(random_basin(0), gap=1)

    def both(lp, **options):
        found, highs = [], highs_with(lp)
        if bases:
            highs.setBasis(bases.pop())
        times.append((seconds(lambda: found.append(solve_lp(lp, **options))), seconds(highs.run)))
        bases.append(highs.getBasis())
        optimum = highs.getInfo().objective_function_value
        require(abs(found[0].fun - optimum) <= 1e-6 * abs(optimum), f"LP {len(times)}")
        report(f"  LP {len(times)}, seconds", times[-1][0], detail=f"HiGHS {times[-1][1]:.2f}")
        return found[0]

    with patch.object(linearisation, "solve_lp", both):
        design = solve(read(path))
    require(design.success, "the monthly basin")
    ours, peers = map(sum, zip(*times, strict=True))
    detail = f"{len(times)} LPs of {design.lp_shape[0]:,} rows; {ours:.0f} s / {peers:.0f} s"
    report("monthly basin / HiGHS, in all", ours / peers, 1, detail)
    report("monthly basin / HiGHS, worst LP", max(a / b for a, b in times), 3)
    report("its peak memory, MB", process([*COMMAND, "run", path])[1], 1000)
