"""The published algorithms, each whole in one file, and written to be read."""
