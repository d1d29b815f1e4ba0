"""The methods as textbooks teach them, in exact fractions, with every tableau kept."""
