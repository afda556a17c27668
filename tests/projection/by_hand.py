"""The projection's equations in plain NumPy, with none of its tables, moments or ladders.

One life is outside a claim or in one of two settings. Time goes in small steps, and the lives in
claim are held by the step in which their claim began and by the pool used so far. The error falls
with the square of the step, so two runs give a far better third.
"""

import numpy as np
from scipy.linalg import expm


def monthly_flows(outside, inside, draws, deferred, pool, months, steps):
    """[premiums or benefits, month] for a life that starts outside a claim with the whole pool.

    outside: yearly forces from outside into each setting, and out of the policy.
    inside(months lasted): yearly forces [from setting, to setting, then recovery, then death].
    draws: what each setting is paid at a month's end, as whole numbers; so is the `pool`.
    A premium of 1 is paid outside a claim at each month's start.
    """
    length = 1 / (12 * steps)
    active = np.zeros(pool + 1)
    active[0] = 1.0
    # [step of onset, setting, pool used]
    claims = np.zeros((months * steps, 2, pool + 1))
    flows = np.zeros((2, months))
    staying = np.exp(-sum(outside) * length)
    onset = np.array(outside[:2]) / sum(outside) * (1 - staying)
    # By the half-steps lasted: the chances over the next half-step.
    halves = np.array(
        [
            _chances(inside((half + 0.5) / 2 / steps), length / 2)
            for half in range(2 * months * steps)
        ]
    )

    def half_step(count, lasted):
        moved = np.einsum("osu,ost->otu", claims[:count], halves[lasted])
        claims[:count] = moved[:, :2]
        return moved[:, 2].sum(axis=0)

    for now in range(months * steps):
        month, begun = now // steps, np.arange(now + 1)
        flows[0, month] += active.sum() * (now % steps == 0)
        # The moves outside a claim are all made in the middle of the step.
        active = active + half_step(now, 2 * (now - begun[:-1]) - 1)
        claims[now], active = np.outer(onset, active), active * staying
        active = active + half_step(now + 1, 2 * (now - begun))
        if (now + 1) % steps == 0:
            paid = (now + 0.5 - begun) / steps >= deferred
            for setting, draw in enumerate(draws):
                lives = claims[: now + 1][paid, setting]
                used = np.minimum(np.arange(pool + 1) + draw, pool)
                flows[1, month] += lives.sum(axis=0) @ (used - np.arange(pool + 1))
                claims[begun[paid], setting] = lives @ np.eye(pool + 1)[used]
    return flows


def _chances(forces, years):
    """[from setting, to setting or recovery or death]"""
    generator = np.zeros((4, 4))
    generator[:2] = forces
    generator -= np.diag(generator.sum(axis=1))
    return expm(generator * years)[:2]
