"""The standard formula's module for long-term health underwriting risk: a book under each shock,
the diversified requirement, its run-off and the risk margin."""
