"""The textbook's methods told as a lecturer would, in exact fractions."""
