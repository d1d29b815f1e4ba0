"""Punched cards and Fortran's list-directed data."""
