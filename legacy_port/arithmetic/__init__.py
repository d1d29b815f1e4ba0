"""System/360 hexadecimal floating point and its IEEE counterparts."""

from legacy_port.arithmetic.s360 import Long, Short

__all__ = ["Long", "Short"]
