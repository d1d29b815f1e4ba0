"""How a kernel runs: plain or compiled, its cache, its memory, and its derivatives."""
