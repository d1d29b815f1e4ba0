"""Spatial branch and bound: the least of separable costs that need not be convex.

    minimise  c·x + sum of f_j(x_j)   subject to   L ≤ Ax ≤ U,  l ≤ x ≤ u

A *box* gives a range to each size x_j and to each integer. Its *relaxation* is an LP with lines
under the curves f_j, so no design in the box costs less. `tree` repeats four steps:

1. Solve the relaxation of the box with the least bound, from its parent's basis. Until there is a
   design take the newest box instead, which leads to one sooner.
2. Ask the `problem` to turn the LP's optimum into a design that works, and keep the cheapest.
3. Drop the box if its bound is within the gap of that cost. Otherwise `tightening` narrows it.
4. Split it at a fractional integer, or at a size whose cost the LP understates (`branching`).

No LP is taken on trust. A bound is recomputed from the duals by weak duality, which holds for any
duals, and a box is empty only on a checked certificate. The bound that is reported is the least of
all boxes that were not proved empty. A program's relaxation may simplify more than the curves, and
then stays under the true cost however narrow the box is. That is how a search can stall.

`branch_and_bound`, `Separable` and `Powers` are public. The rest may change.
"""
