"""Readers and writers: files in, model inputs out, and back."""
