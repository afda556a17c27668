"""Many lives with one policy: their outcomes, and the summaries of those.

It joins paths, payments and statistics.
"""
