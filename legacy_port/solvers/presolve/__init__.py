"""Presolve makes a program smaller before it is solved, and postsolve restores the answer.

Within its columns' bounds l and u, the activity of the row L <= a·x <= U lies between

    m = sum of min(a_j l_j, a_j u_j)   and   M = sum of max(a_j l_j, a_j u_j)

The row is *redundant* if L <= m and M <= U, and is dropped. It is *forcing* if m = U or M = L, so
each of its columns is fixed at the bound that meets it. A *singleton* row has one entry, and
becomes a bound. The other columns can make up only so much, so for a_j > 0 a row *implies*

    u_j + (L - M) / a_j <= x_j <= l_j + (U - m) / a_j

One reduction often makes another possible, so they are repeated until little changes. Presolve
never gives an LP's verdict. At a sign of infeasibility or unboundedness it stops, and leaves the
proof to the simplex. No audit would catch its errors in a large integer program, so there it
substitutes only with entries of similar size.

The modules are best read in this order: `work` and `cells` hold the program, and `activity` has the
sums above. The reductions are in `rows`, `parallel`, `columns`, `prices`, `substitution` and
`tightening`. Then `rounds` puts them in order, `postsolve` undoes them, and `reduction` runs
it all.
"""
