"""Presolve makes a program smaller before it is solved, and postsolve restores the answer."""
