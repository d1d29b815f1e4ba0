"""Optimisers on plain arrays. They know nothing of reservoirs or files, and never print."""
