"""Loads a program into the solver, scaled so that its numbers lie near 1.

Every factor is a power of two, so scaling itself rounds nothing.
"""

from math import frexp, inf, ldexp, sqrt

from legacy_port.compiling.entries import kernel
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.sparse import open_list
from legacy_port.solvers.simplex.state import BY_ROWS, GEOMETRIC, UNSCALED, State

_GEOMETRIC_PASSES = 4
# A matrix whose entries all lie within this factor of 1 is left alone.
_WELL_SCALED = 5.0
# A smaller entry would drag the geometric means out of the range of floats.
_SMALLEST_AVERAGED = 1e-100
_SMALLEST_UNIT = _SMALLEST_AVERAGED**2
# An entry this small beside the largest of both its row and its column is left out of the means.
_NEGLIGIBLE = 1e-10
# The tolerance is absolute, so costs and bounds are brought between 1 and this.
_LARGEST_COMFORTABLE = 2.0**16
# Units stay within this power of two, so that their products are still floats.
_MOST_EXPONENT = 340


@kernel
def _power_of_two_near(value: float) -> float:
    return ldexp(1.0, frexp(value * sqrt(0.5))[1])


@kernel
def _copy_matrix(s: State, lp: Arrays) -> tuple[float, float]:
    """Copy the nonzeros and append the logicals. Return the smallest and the largest size."""
    model = s.model
    smallest = largest = 1.0
    end = 0
    for j in range(s.columns):
        for p in range(lp.start[j], lp.start[j + 1]):
            size = abs(lp.value[p])
            if size != 0.0:
                model.row[end], model.value[end] = lp.row[p], lp.value[p]
                end += 1
                smallest, largest = min(smallest, size), max(largest, size)
        model.start[j + 1] = end
    for i in range(s.rows):
        model.row[end + i], model.value[end + i] = i, -1.0
        model.start[s.columns + i + 1] = end + i + 1
    return smallest, largest


@kernel
def _note_negligible(s: State) -> None:
    """Mark the entries that are likely to be the residue of a cancellation in the user's model."""
    model, largest, is_negligible = s.model, s.weight, s.model.by_row.member
    for j in range(s.columns):
        for p in range(model.start[j], model.start[j + 1]):
            logical, size = s.columns + model.row[p], abs(model.value[p])
            largest[j], largest[logical] = max(largest[j], size), max(largest[logical], size)
    for j in range(s.columns):
        for p in range(model.start[j], model.start[j + 1]):
            beside = min(largest[j], largest[s.columns + model.row[p]])
            is_negligible[p] = abs(model.value[p]) < _NEGLIGIBLE * beside


@kernel
def _scale_matrix(s: State) -> None:
    """Alternate geometric means of columns and rows, then make each row's largest entry 1."""
    model, scale, columns = s.model, s.model.scale, s.columns
    least, most, row_factor = s.basic_lower, s.basic_upper, s.basic_value
    is_negligible = model.by_row.member
    _note_negligible(s)
    for i in range(s.rows):
        row_factor[i] = 1.0
    for sweep in range(_GEOMETRIC_PASSES):
        for i in range(s.rows):
            least[i], most[i] = inf, 0.0
        for j in range(columns):
            smallest, largest = inf, 0.0
            for p in range(model.start[j], model.start[j + 1]):
                size = abs(model.value[p]) * row_factor[model.row[p]]
                smallest = smallest if is_negligible[p] else min(smallest, size)
                largest = max(largest, size)
            if largest > 0.0:
                scale[j] = 1.0 / (sqrt(smallest) * sqrt(largest))
            for p in range(model.start[j], model.start[j + 1]):
                i, size = model.row[p], abs(model.value[p]) * scale[j]
                least[i] = least[i] if is_negligible[p] else min(least[i], size)
                most[i] = max(most[i], size)
        is_last = sweep == _GEOMETRIC_PASSES - 1
        for i in range(s.rows):
            if most[i] > 0.0:
                row_factor[i] = 1.0 / (most[i] if is_last else sqrt(least[i]) * sqrt(most[i]))
    for i in range(s.rows):
        row_factor[i] = _power_of_two_near(row_factor[i])
        scale[columns + i] = 1.0 / row_factor[i]
    for j in range(columns):
        largest = 0.0
        for p in range(model.start[j], model.start[j + 1]):
            largest = max(largest, abs(model.value[p]) * row_factor[model.row[p]])
        if largest > 0.0:
            scale[j] = _power_of_two_near(1.0 / largest)
        for p in range(model.start[j], model.start[j + 1]):
            model.value[p] *= row_factor[model.row[p]] * scale[j]


@kernel
def _scale_rows(s: State) -> None:
    """Make each row's largest entry 1. Unlike a mean, that is not misled by a negligible entry."""
    model, most = s.model, s.basic_upper
    for i in range(s.rows):
        most[i] = 0.0
    for p in range(model.start[s.columns]):
        most[model.row[p]] = max(most[model.row[p]], abs(model.value[p]))
    for i in range(s.rows):
        if most[i] > 0.0:
            model.scale[s.columns + i] = _power_of_two_near(max(most[i], _SMALLEST_UNIT))
    for p in range(model.start[s.columns]):
        model.value[p] /= model.scale[s.columns + model.row[p]]


@kernel
def _unit_for(exponent_sum: int, count: int) -> float:
    """The unit that makes numbers with this mean binary exponent comfortable."""
    if count == 0:
        return 1.0
    typical = ldexp(1.0, min(max(exponent_sum // count, -_MOST_EXPONENT), _MOST_EXPONENT))
    return min(typical, max(1.0, typical / _LARGEST_COMFORTABLE))


@kernel
def _bound_unit(s: State, lp: Arrays) -> float:
    """Judge by the bounds that exclude zero; the others are often huge stand-ins for none."""
    forcing_sum = forcing_count = exponent_sum = count = 0
    for j in range(s.variables):
        nearest = max(lp.lower[j], -lp.upper[j])
        farthest = max(-lp.lower[j], lp.upper[j])
        if nearest > 0.0:
            forcing_sum += frexp(nearest / s.model.scale[j])[1]
            forcing_count += 1
        elif nearest < 0.0 or farthest > 0.0:
            size = -nearest if nearest < 0.0 else farthest
            if size < INFINITE_BOUND:
                exponent_sum += frexp(size / s.model.scale[j])[1]
                count += 1
    if forcing_count > 0:
        return _unit_for(forcing_sum, forcing_count)
    return min(1.0, _unit_for(exponent_sum, count))


@kernel
def load(s: State, lp: Arrays, scaling: int) -> None:
    """Fill in the model from a checked program."""
    model = s.model
    for j in range(s.variables):
        model.scale[j] = 1.0
    smallest, largest = _copy_matrix(s, lp)
    if scaling == BY_ROWS or (scaling == GEOMETRIC and smallest < _SMALLEST_AVERAGED):
        _scale_rows(s)
    elif scaling == GEOMETRIC and (largest > _WELL_SCALED or smallest * _WELL_SCALED < 1.0):
        _scale_matrix(s)

    unit = 1.0 if scaling == UNSCALED else _bound_unit(s, lp)
    for j in range(s.variables):
        model.scale[j] *= unit
        model.lower[j] = lp.lower[j] / model.scale[j] if lp.lower[j] > -INFINITE_BOUND else -inf
        model.upper[j] = lp.upper[j] / model.scale[j] if lp.upper[j] < INFINITE_BOUND else inf

    exponent_sum = count = 0
    for j in range(s.columns):
        if lp.cost[j] != 0.0 and scaling != UNSCALED:
            exponent_sum += frexp(lp.cost[j] * model.scale[j])[1]
            count += 1
    model.objective_scale[0] = lp.sense * _unit_for(exponent_sum, count)
    for j in range(s.columns):
        model.cost[j] = lp.cost[j] * model.scale[j] / model.objective_scale[0]

    row_count = model.by_row.end
    for p in range(model.start[s.variables]):
        row_count[model.row[p]] += 1
    for i in range(s.rows):
        open_list(model.by_row, i, row_count[i])
