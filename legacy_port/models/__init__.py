"""One subpackage a publication: its input, its formulation and its result."""
