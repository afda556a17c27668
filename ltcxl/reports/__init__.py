"""Runs and their reports: tables and charts, and the one writer that lays them out.

The command line and both hosts share it.
"""
