"""Siting and sizing reservoirs for water supply (Mousavi 1997)."""
