"""Separable programming: an LP in which only two consecutive weights of a set may be positive."""
