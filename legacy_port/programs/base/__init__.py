"""What the programs share: the bases of their problems and results, and the `Program` itself."""
