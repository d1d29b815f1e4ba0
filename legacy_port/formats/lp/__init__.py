"""The LP format, which states a program as algebra: as solvers write it, and as on a blackboard."""
