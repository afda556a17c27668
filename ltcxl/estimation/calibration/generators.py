"""The embedding problem: is a one-year matrix the result of constant intensities?"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ltcxl.types import Flags, Floats

# Intensities and eigenvalues this close to 0 are rounding.
ROUNDING = 1e-10
SAME_EIGENVALUE = 1e-6
MOST_BRANCHES = 20_000


@dataclass(frozen=True)
class Embedding:
    # None where the question could not be settled.
    exists: bool | None
    reason: str
    generator: Floats | None = None


def embed(matrix: Floats, states: tuple[str, ...]) -> Embedding:
    """Look for a generator Q, with no negative intensity, such that exp(Q) is the matrix."""
    reachable = _reachable(matrix)
    for origin, destination in np.argwhere(reachable & (matrix <= 0)):
        if origin == destination:
            return Embedding(
                False, f"Nobody stays in {states[origin]}, which no finite intensity brings about."
            )
        return Embedding(
            False,
            f"{states[origin]}>{states[destination]} has probability 0, though the one leads to "
            "the other. In continuous time some lives would get there within the year.",
        )
    determinant = float(np.linalg.det(matrix))
    if determinant <= 0:
        return Embedding(False, f"The determinant is {determinant:.3g}, and it must be positive.")
    principal = principal_logarithm(matrix)
    if principal is not None and _is_generator(principal):
        return Embedding(
            True, "The matrix logarithm has no negative intensity.", _tidy(principal, reachable)
        )

    fault = "The matrix has no real principal logarithm"
    if principal is not None:
        moves = principal - np.diag(np.diag(principal))
        origin, destination = np.unravel_index(moves.argmin(), moves.shape)
        fault = (
            f"The matrix logarithm gives {states[origin]}>{states[destination]} an intensity of "
            f"{moves.min():.3g}"
        )
    # A generator's eigenvalues have imaginary parts no larger than its trace, which is the
    # logarithm of the determinant. Without recoveries it is triangular, so they are real.
    widest = -math.log(determinant)
    has_recoveries = (reachable & reachable.T).sum() > len(matrix)
    if widest >= math.pi and has_recoveries:
        branches = _other_logarithms(matrix, widest)
        if branches is None:
            return Embedding(None, f"{fault}, and its other logarithms are too many to try.")
        for logarithm in branches:
            if _is_generator(logarithm):
                reason = "A logarithm other than the principal one has no negative intensity."
                return Embedding(True, reason, _tidy(logarithm, reachable))
    return Embedding(False, f"{fault}, and no other logarithm is a generator.")


def principal_logarithm(matrix: Floats) -> Floats | None:
    """The real principal logarithm, if there is one.

    `scipy.linalg.logm` estimates norms from random vectors, and a fit must repeat to the last bit.
    """
    from scipy.linalg import sqrtm

    eigenvalues = np.linalg.eigvals(matrix)
    if ((eigenvalues.real < 1e-14) & (abs(eigenvalues.imag) < ROUNDING)).any():
        return None
    halvings, root = 0, matrix
    identity = np.eye(len(matrix))
    while abs(root - identity).sum(axis=1).max() > 0.3:
        if halvings == 40:
            return None
        halvings, root = halvings + 1, np.real(sqrtm(root))
    # log(R) = 2·artanh((R + I)⁻¹(R - I)), whose series is short for R near I.
    power = np.linalg.solve(root + identity, root - identity)
    square, total = power @ power, np.zeros_like(matrix)
    for exponent in range(1, 25, 2):
        total, power = total + power / exponent, power @ square
    return np.asarray(total * 2.0 ** (halvings + 1))


def rough_intensities(matrix: Floats) -> Floats:
    """Constant intensities that give about this matrix, whether or not it has a generator."""
    logarithm = principal_logarithm(matrix)
    if logarithm is None:
        leaving = np.clip(1.0 - np.diag(matrix), 1e-9, 1.0 - 1e-4)
        logarithm = matrix * (-np.log1p(-leaving) / leaving)[:, None]
    return np.asarray(np.maximum(logarithm, 0.0) * (1.0 - np.eye(len(matrix))))


def _reachable(matrix: Floats) -> Flags:
    reachable = (matrix > 0) | np.eye(len(matrix), dtype=bool)
    for _ in range(len(matrix).bit_length()):
        reachable = reachable @ reachable
    return np.asarray(reachable)


def _is_generator(logarithm: Floats) -> bool:
    return bool((logarithm - np.diag(np.diag(logarithm)) >= -ROUNDING).all())


def _tidy(logarithm: Floats, reachable: Flags) -> Floats:
    moves = np.where(reachable & (logarithm > 1e-14), logarithm, 0.0)
    np.fill_diagonal(moves, 0.0)
    return np.asarray(moves - np.diag(moves.sum(axis=1)))


def _other_logarithms(matrix: Floats, widest: float) -> Iterator[Floats] | None:
    """Every real logarithm that could be a generator; None if they cannot be listed."""
    eigenvalues, vectors = np.linalg.eig(matrix)
    # The eigenvalue 1, once for each absorbing state, can only come from 0.
    others = eigenvalues[abs(eigenvalues - 1.0) > ROUNDING]
    gaps = abs(others[:, None] - others) + np.eye(len(others))
    if (gaps <= SAME_EIGENVALUE * abs(others)).any():
        return None
    if ((eigenvalues.imag == 0) & (eigenvalues.real <= 0)).any():
        return iter(())
    # LAPACK lists each complex eigenvalue just before its conjugate.
    upper = np.flatnonzero(eigenvalues.imag > 0)
    most_turns = math.ceil(widest / (2 * math.pi))
    if (2 * most_turns + 1) ** len(upper) > MOST_BRANCHES:
        return None
    principal, inverse = np.log(eigenvalues.astype(complex)), np.linalg.inv(vectors)

    def branch(turns: tuple[int, ...]) -> Floats:
        logarithms = principal.copy()
        logarithms[upper] += 2j * math.pi * np.array(turns)
        logarithms[upper + 1] = logarithms[upper].conj()
        return np.asarray(((vectors * logarithms) @ inverse).real)

    return map(branch, itertools.product(range(-most_turns, most_turns + 1), repeat=len(upper)))
