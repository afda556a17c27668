"""Timing and printing that every benchmark shares."""

import time


def best_time(function, repeats=5, clock=time.perf_counter):
    """The shortest of several calls, in seconds, and the result. A first call compiles."""
    result = function()
    best = float("inf")
    for _ in range(repeats):
        began = clock()
        result = function()
        best = min(best, clock() - began)
    return best, result


def show_ratio(label, ratio, target=None):
    verdict = (
        "" if target is None else f"  (target {target:g}: {'met' if ratio >= target else 'MISSED'})"
    )
    print(f"{label}: {ratio:.2f} times{verdict}", flush=True)
