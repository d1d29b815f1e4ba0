"""Results as line-printer output, text, JSON and CSV."""
