"""Simulated lives: random paths through the states, what each is paid, and their summaries."""
