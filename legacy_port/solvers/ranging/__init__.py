"""Sensitivity analysis: how far a cost or a bound can move before an optimal basis changes."""
