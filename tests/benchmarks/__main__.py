"""``make bench``, or ``make bench ARGS="netlib long_decks"`` for some of them."""

import os
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

BENCHMARKS = {
    "first_replay": "replay",
    "replay_kernels": "replay",
    "stacked_decks": "replay",
    "archive": "replay",
    "refusals": "replay",
    "netlib": "simplex",
    "dense_factors": "simplex",
    "reading_mps": "simplex",
    "deck_sized": "simplex",
    "long_decks": "simplex",
    "first_compile": "simplex",
    "first_runs": "compiling",
    "first_search": "compiling",
    "first_verify": "compiling",
    "compile_ahead": "compiling",
    "miplib": "integer",
    "integer_kinds": "integer",
    "decimal_rows": "integer",
    "benders": "expansion",
    "supervisor_defects": "expansion",
    "qps": "quadratic",
    "quadratic_years": "quadratic",
    "sweeps": "siting",
    "siting": "siting",
    "siting_search": "siting",
    "siting_bounds": "siting",
    "siting_scip": "siting",
    "basin_defects": "basin_methods",
    "basin_bounds": "basin_methods",
    "basin_plants": "basin_plants",
    "monthly_basin": "basin",
    "screening": "screening",
    "failure_years": "screening",
    "yield_model_gaps": "screening",
    "dams_in_series": "screening",
    "seven_reservoirs": "screening",
    "records": "records",
}

# Set before numpy is imported, here or in a child.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"unknown benchmark {unknown.pop()}: expected some of {', '.join(BENCHMARKS)}")
for name in sys.argv[1:] or BENCHMARKS:
    # The solvers are timed warm. The replays are timed as a user runs them.
    policy = "auto" if BENCHMARKS[name] == "replay" else "always"
    with TemporaryDirectory() as scratch, patch.dict(os.environ, LEGACY_PORT_COMPILE=policy):
        getattr(import_module(f"tests.benchmarks.{BENCHMARKS[name]}"), name)(Path(scratch))
