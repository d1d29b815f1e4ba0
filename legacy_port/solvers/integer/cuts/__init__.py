"""Cuts: rows that every integer point meets, and that an LP's fractional optimum does not."""
