"""The release number, which every result records."""

__version__ = "0.5.0"
