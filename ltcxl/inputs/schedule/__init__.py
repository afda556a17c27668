"""The schedule range: a row for each cash flow, and the words for its terms.

`reading.read_schedule` is the way in.
"""
