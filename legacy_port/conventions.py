"""Words and sizes that readers, programs and reports agree on."""

ORIGINAL = "original"
CORRECTED = "corrected"
MODES = (ORIGINAL, CORRECTED)

# The choices among the solvers' ways. A run checks them before it imports any solver.
SIMPLEX_METHODS = ("auto", "dual", "primal")
UPDATES = ("forrest-tomlin", "product-form")
ENTERING_RULES = ("dantzig", "bland")
WOLFE_FORMS = ("short", "long")

# What the ledger can say of a published figure.
VERDICTS = (
    "reproduced",
    "within_rounding",
    "another_optimum",
    "erratum",
    "differs",
    "not_checkable",
)

# A bound of this size or more is no bound.
INFINITE_BOUND = 1e20
# Stands for a limit that is not there.
NO_LIMIT = 1e30
# No other number of a model may be larger.
LARGEST = 1e15
# Nor may any cost or entry of a mathematical program be larger than this.
LARGEST_COEFFICIENT = 1e100
