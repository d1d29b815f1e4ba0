"""The loop over the nodes of branch and cut, in kernels. `loop` tells how the parts fit."""
