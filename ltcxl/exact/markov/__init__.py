"""States with probabilities or intensities: Kolmogorov's equations forwards, Thiele's backwards.

No rate here depends on the time in a state.
"""
