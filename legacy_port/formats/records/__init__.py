"""Dated records: from a file or a pandas object to one value for each period of a model.

A file goes through `sheets` (cells), `layouts` (which cells), `timeline` (which periods) and
`gaps` (what is missing) to a `TimeSeries`, and `audit` names the lines that were left over.
`alignment` puts a model's series on one `Span`.
Nothing is imported here, so that a program pays only for the parts that it uses.
"""
