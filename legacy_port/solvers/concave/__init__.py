"""Spatial branch and bound: the least of separable costs that need not be convex."""
