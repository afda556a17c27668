"""Simulated lives: random paths through the states, what each is paid, and their summaries.

It shares only the rates and the payment streams with the exact solver.
"""
