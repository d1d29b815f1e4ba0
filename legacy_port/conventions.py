"""Words and sizes that readers, programs and reports agree on."""

ORIGINAL = "original"
CORRECTED = "corrected"
MODES = (ORIGINAL, CORRECTED)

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
