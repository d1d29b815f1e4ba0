"""Small programs for the tests of the textbook's methods."""

import random
import re

import numpy as np

from legacy_port import LinearProgram

inf = np.inf


def program(sense, cost, *rows, names="xyz", **more):
    """Each row is its entries, then its sense, then its limit."""
    return LinearProgram(
        cost,
        [row[:-2] for row in rows],
        [-inf if row[-2] == "<=" else row[-1] for row in rows],
        [inf if row[-2] == ">=" else row[-1] for row in rows],
        maximize=sense == "max",
        column_names=list(names[: len(cost)]),
        **more,
    )


PLAIN = program("max", [3, 5], [1, 0, "<=", 4], [0, 2, "<=", 12], [3, 2, "<=", 18])
TWO_PHASE = program("min", [4, 1], [3, 1, "=", 3], [4, 3, ">=", 6], [1, 2, "<=", 4])
DEGENERATE = program("max", [3, 9], [1, 4, "<=", 8], [1, 2, "<=", 4])
UNBOUNDED = program("max", [2, 1], [1, -1, "<=", 10], [2, 0, "<=", 40])
INFEASIBLE = program("max", [3, 2], [2, 1, "<=", 2], [3, 4, ">=", 12])
DIET = program("min", [2, 3], [1, 1, ">=", 4], [1, 3, ">=", 6])
INTEGER = program("max", [8, 5], [1, 1, "<=", 6], [9, 5, "<=", 45], integer_columns=[0, 1])


def two_knapsacks(most, width):
    """Its rows leave so little room that every search must branch often."""
    weights = np.random.default_rng(1).integers(10, 100, (2, width))
    half = weights.sum(axis=1) // 2
    return LinearProgram(
        weights.sum(axis=0) + np.arange(width) % 3,
        weights,
        half - 4,
        half,
        upper=np.full(width, most),
        maximize=True,
        integer_columns=range(width),
        column_names=[f"spillway{j}" for j in range(width)],
    )


# For each search, a problem that gives it a large tree, and the choices that ask for it.
SEARCHES = {
    "branch and bound": (two_knapsacks(3, 7), {"max_steps": 60}),
    "balas": (two_knapsacks(1, 12), {"max_steps": 60, "integer_method": "balas"}),
    "branch and cut": (two_knapsacks(3, 8), {"max_steps": 60, "walk": "solver"}),
}


def branches_told(walk):
    """The bound that each node adds to its parent, as the walk's sentences give it."""
    sentences = (block for scene in walk.story.scenes() for block in scene.text)
    return re.findall(r"is node \d+ with (\S+ [≤≥=] \d+)", " ".join(map(str, sentences)))


def random_lp(seed):
    """Its rows and columns have bounds of every kind."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 5, 2)

    def bounds(count):
        low = rng.integers(-3, 2, count).astype(float)
        high = low + rng.integers(0, 6, count)
        lower = np.where(rng.random(count) < 0.3, -inf, low)
        return lower, np.where(rng.random(count) < 0.4, inf, high)

    return LinearProgram(
        rng.integers(-4, 5, columns) / 10,
        rng.integers(-2, 3, (rows, columns)),
        *bounds(rows),
        *bounds(columns),
        maximize=bool(seed % 2),
    )


def random_integer_program(seed, is_mixed=False):
    """Its points lie within 4 of the origin, though a bound may be written as a row."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 4), rng.integers(2, 4)
    limits = rng.integers(-2, 16, rows) / rng.choice([1, 2, 3], rows)
    return LinearProgram(
        rng.integers(-5, 9, columns),
        np.vstack([rng.integers(-3, 8, (rows, columns)), np.eye(columns)]),
        np.append(np.where(rng.random(rows) < 0.15, limits, -inf), np.full(columns, -4)),
        np.append(limits, np.full(columns, inf)),
        rng.choice([0, 0, -1.5, -inf], columns),
        rng.choice([1, 3.5, 4], columns),
        maximize=bool(seed % 3),
        integer_columns=range(is_mixed, columns),
    )


def rosenbrock(x):
    return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


# Each of the three ratios wins, and x flips to its upper bound and back.
FLIPS_TWICE = "max 3x + 2y; 4x + y <= 5; 4x + 2y <= 8; x <= 1"


def words(walk):
    """Its text on one line, without the rules of its tables."""
    return " ".join(word for word in str(walk).split() if not word.startswith("---"))


def in_order(text, *phrases):
    for phrase in phrases:
        assert phrase in text
        text = text.partition(phrase)[2]


def typed_lp(seed):
    """As a lecturer would type it: every kind of row, and bounds both as rows and as bounds."""
    rng = random.Random(seed)
    names = ["x", "y", "u", "v", "w"][: rng.randint(1, 5)]

    def terms(choices):
        return " ".join(f"{rng.choice(choices):+g} {name}" for name in names)

    lines = [f"{rng.choice(['max', 'min'])} {terms([-3, -1, 0, 0.5, 1, 2, 5])} + {seed % 3}"]
    for _ in range(rng.randint(0, 4)):
        sense = rng.choice(["<=", "<=", "<=", ">=", "="])
        limit = rng.choice([-2, 0, 0, 1, 2.5, 4, 6, 9, 12])
        lines.append(f"{terms([-2, -1, 0, 0, 0.2, 1, 1, 2, 3])} {sense} {limit}")
    for name in names:
        low, high = rng.choice([-3, -0.5, 0, 1]), rng.choice([1, 2, 3, 4.5])
        usual = [f"{name} <= {high}", f"2 {name} <= {high}", f"-{name} >= -{high}"] * 2
        usual += [f"{low} <= {name} <= {high}"] * 2
        rare = [f"{name} free", f"{name} <= 0", f"{name} >= {low}", f"{name} = {high}", ""]
        lines.append(rng.choice([*usual, *rare, f"{name} free\n{name} <= {high}"]))
    return "\n".join(lines) + "\n"
