"""The sheets of the simulation report, one module each.

All draw on `policy_results`, which solves and simulates once.
"""
