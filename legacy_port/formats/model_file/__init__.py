"""Model files, which are TOML."""
