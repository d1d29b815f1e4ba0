"""A solver's trace told step by step, in the words of its model."""
