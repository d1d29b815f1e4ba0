"""Independent answers: HiGHS, the Fortran reference, and the public test problems."""

import csv
import os
import subprocess
from pathlib import Path

import highspy
import numpy as np
import pytest

from legacy_port import LinearProgram

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT / "build" / "fortran_reference"
# Without the variable there is no such folder, and messages name the variable in its place.
PUBLIC = Path(os.environ.get("LEGACY_PORT_PUBLIC_DATA") or "$LEGACY_PORT_PUBLIC_DATA")
PUBLIC_SETS = {
    "netlib": "the LPs of netlib.org/lp/data, expanded to MPS,",
    "netlib-infeasible": "the LPs of netlib.org/lp/infeas, expanded to MPS,",
    "miplib": "the small 0-1 programs of MIPLIB 3.0, from miplib.zib.de,",
    "miplib-mixed": "the mixed programs of MIPLIB 3.0, from miplib.zib.de,",
    "qps": "the convex QPs of Maros and Meszaros (1999)",
    "qps-sparse": "the mid-sized convex QPs of Maros and Meszaros (1999)",
    "inflows": "the monthly natural flows of the Colorado (CoRiverNF) and the Feather River",
}


def absence_of(name):
    return f"the public data set {name} is absent"


def public_folder(name):
    """Skips the test if this machine lacks the set."""
    if not (PUBLIC / name).is_dir():
        pytest.skip(absence_of(name))
    return PUBLIC / name


def fortran(program, text, *arguments):
    command = [REFERENCE / program, *arguments]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def published_optima(folder):
    with open(public_folder(folder) / "optima.csv") as table:
        return {row["name"]: row["objective"] for row in csv.DictReader(table)}


def new_highs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solver", "simplex")
    highs.setOptionValue("threads", 1)
    return highs


def highs_with(lp):
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = lp.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = lp.cost, lp.lower, lp.upper
    model.row_lower_, model.row_upper_, model.offset_ = lp.row_lower, lp.row_upper, lp.constant
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = lp.matrix[:3]
    if lp.maximize:
        model.sense_ = highspy.ObjSense.kMaximize
    highs = new_highs()
    highs.passModel(model)
    return highs


def verdict(highs):
    """Run without presolve, which confuses infeasible with unbounded. Return status and optimum."""
    highs.setOptionValue("presolve", "off")
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    return status, highs.getInfo().objective_function_value if status == "optimal" else None


def highs_answer(lp):
    return verdict(highs_with(lp))


def chapter_iii_program(problem):
    """Constraints 3.15 and 3.16 written out densely, sharing no code with the product."""
    sites, periods = problem.reservoirs, problem.periods
    pumps = [(k, pump) for k, site in enumerate(sites) for pump in site.pumps]
    incidence = np.zeros((len(sites), len(sites) + len(pumps)))
    for k, site in enumerate(sites):
        incidence[k, k] = -1
        incidence[k, [source - 1 for source in site.releases_from]] = 1
    for at, (k, pump) in enumerate(pumps, len(sites)):
        incidence[[k, pump.to - 1], at] = -1, 1
    rows, rhs = [], []
    for n in range(periods):
        for k, site in enumerate(sites):
            weights = [np.prod(site.retention[t + 1 : n + 1]) * (t <= n) for t in range(periods)]
            row = np.kron(weights, incidence[k])
            base = site.initial_storage * np.prod(site.retention[: n + 1])
            base -= np.dot(weights, site.demand)
            rows += row, -row
            rhs.append(site.capacity[n] - site.inflow_high[n] - base)
            rhs.append(site.inflow_low[n] + base - site.min_pool[n])

    def by_period(name, of_pumps):
        return np.array([getattr(site, name) for site in sites] + of_pumps).T.ravel()

    return LinearProgram(
        by_period("release_profit", [pump.profit for _, pump in pumps]),
        rows,
        row_upper=rhs,
        lower=by_period("min_release", [[0] * periods for _ in pumps]),
        upper=by_period("max_release", [pump.capacity for _, pump in pumps]),
        maximize=True,
    )


def violation(lp, x):
    """The most by which x misses a bound or a row."""
    activity = lp.matrix.times(x)
    misses = (lp.lower - x, x - lp.upper, lp.row_lower - activity, activity - lp.row_upper)
    return np.concatenate(misses).max(initial=0.0)


def highs_milp(lp):
    """HiGHS, ready to solve a program with its integer columns, to the last digits."""
    highs = highs_with(lp)
    highs.setOptionValue("solver", "choose")
    highs.setOptionValue("mip_rel_gap", 1e-8)
    for column in lp.integer_columns:
        highs.changeColIntegrality(int(column), highspy.HighsVarType.kInteger)
    return highs


def highs_milp_answer(lp):
    highs = highs_milp(lp)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
    return verdict(highs)


def highs_qp(qp):
    highs, q = highs_with(qp.linear), qp.hessian
    highs.setOptionValue("solver", "choose")
    highs.setOptionValue("qp_regularization_value", 0.0)
    below = q.row >= q.column
    hessian = highspy.HighsHessian()
    hessian.dim_, hessian.format_ = q.rows, highspy.HessianFormat.kTriangular
    hessian.start_ = np.searchsorted(q.column[below], np.arange(q.rows + 1))
    hessian.index_, hessian.value_ = q.row[below], q.value[below]
    highs.passHessian(hessian)
    return highs
