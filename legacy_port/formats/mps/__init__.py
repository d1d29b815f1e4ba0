"""MPS and QPS, the card formats of archived linear and quadratic programs."""
