"""How the solvers' own problems and results show at a prompt and in a notebook."""
