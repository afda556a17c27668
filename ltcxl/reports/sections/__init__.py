"""The sheets of the simulation report, one module each."""
