"""Lives as they were observed, and what can be counted in them without fitting a law.

Exposure and counts, the counts that a model expects, and survival curves.
"""
