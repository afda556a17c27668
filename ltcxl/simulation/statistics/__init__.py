"""Means, spreads and quantiles that merge from batch to batch in fixed memory.

Nothing here knows what the values stand for.
"""
