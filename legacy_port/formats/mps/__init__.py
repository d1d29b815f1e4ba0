"""MPS and QPS, the card formats of archived linear and quadratic programs.

What the notes say of other solvers holds for HiGHS 1.16, GLPK 5.0, CBC 2.10, lp_solve 5.5 and
SCIP 10.
"""
