"""Seeded programs as a student would type them, each with the variables of its Benders master."""

import random
from dataclasses import replace

import numpy as np

from legacy_port import read
from legacy_port.solvers.exact.program import exact_program
from legacy_port.teaching.methods.benders_split import SplitProgram
from tests.support.oracles import highs_answer, highs_milp, verdict

_BOUNDS = ("", "", "", "{0} <= {2}", "{0} <= {2}", "{1} <= {0} <= {2}", "{0} >= {1}", "{0} free")
_RARE_BOUNDS = ("{0} = {2}", "-inf <= {0} <= {2}", "-inf <= {0} <= 0")


def typed_split(seed):
    """Its text, and its master: None for the integers. Most are made feasible at one point."""
    rng = random.Random(seed)
    master = [f"y{j + 1}" for j in range(rng.randint(1, 3))]
    names = master + [f"x{j + 1}" for j in range(rng.randint(1, 3))]
    rng.shuffle(names)
    point = [rng.randint(0, 2) for _ in names]

    def entries(low):
        return [rng.randint(low, 6) / rng.choice([1, 1, 1, 2, 10]) for _ in names]

    def total(row):
        return " ".join(f"{entry:+g} {name}" for entry, name in zip(row, names, strict=True))

    lines = [f"{rng.choice(['min', 'max'])} {total(entries(-3))} {rng.randint(-9, 9):+}", "s.t."]
    for _ in range(rng.randint(1, 5)):
        row = [entry if rng.random() < 0.75 else 0 for entry in entries(-4)]
        sense, side = rng.choice([("<=", 1), ("<=", 1), (">=", -1), (">=", -1), ("=", 0)])
        limit = (
            np.dot(row, point) + side * rng.randint(0, 7) + (rng.random() < 0.1) * (5.5 - side * 15)
        )
        lines.append(f"{total(row)} {sense} {limit:g}")
    lines.append("bounds")
    for name in names:
        form = rng.choice(_RARE_BOUNDS if rng.random() < 0.08 else _BOUNDS)
        lines.append(form.format(name, rng.choice([-3, -1.5, 1]), rng.choice([2, 4.5, 9])))
    integers = rng.choice([[], master, master, master[1:]])
    if integers:
        lines += ["general", " ".join(integers)]
    return "\n".join([*lines, "end"]), None if integers == master else master


def split_of(problem, master=None):
    """A text or a `LinearProgram`, split with these names in the master, or else its integers."""
    program = exact_program(read(problem) if isinstance(problem, str) else problem)
    integers = [variable.name for variable in program.variables if variable.is_integer]
    return SplitProgram(program, [program.names.index(name) for name in master or integers], "θ")


def highs_verdict(lp):
    """HiGHS may answer "infeasible or unbounded", so feasibility is asked apart."""

    def integer_answer(program):
        highs = highs_milp(program)
        highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
        highs.setOptionValue("mip_max_nodes", 20000)
        return verdict(highs)

    status, _ = integer_answer(replace(lp, cost=np.zeros(lp.shape[1])))
    if status != "optimal":
        return status, None
    if highs_answer(replace(lp, integer_columns=()))[0] != "optimal":
        return "unbounded", None
    return integer_answer(lp)
