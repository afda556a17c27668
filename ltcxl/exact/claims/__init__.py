"""Payments that depend on when the claim began.

The window in which a claim is paid is stated once, for all of them.
"""
