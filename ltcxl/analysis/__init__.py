"""Questions that an actuary asks, answered with the exact solver and the simulator."""
