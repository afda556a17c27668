"""lifelib's French and German examples as ltcxl's ranges, and as projections in steps of any size.

Every rate and amount comes from `lifelib_figures`. With one step a month the projections follow
lifelib's order of events; they share nothing with ltcxl's solvers.
"""

import numpy as np

from ltcxl.formulas import LTC_CASHFLOWS, LTC_PREMIUM

# A probability of 1 closes each table.
CERTAIN = 1e4
GRADES = [f"Grade {grade}" for grade in range(1, 6)]


def force(probabilities):
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-np.asarray(probabilities)), CERTAIN)


def by_year(key, first, columns):
    rows = np.column_stack(list(columns.values())).tolist()
    return [[key, *columns], *([first + year, *row] for year, row in enumerate(rows))]


def stacked(*blocks):
    rows = [row for block in blocks for row in [*block, []]]
    width = max(map(len, rows))
    return [[*row, *[None] * (width - len(row))] for row in rows]


def totals(model, schedule, age, options):
    header, *rows = LTC_CASHFLOWS(model, schedule, age, 0, None, options)
    return dict(zip(header, np.sum(rows, axis=0), strict=True))


def french(given, plainly=False):
    """ltcxl's totals by row; `plainly`, with the contract entered as its leaflet would read."""
    death, lapse = force(given["death"]), force(given["lapse"])
    to_partial, to_total, covered, kept = (
        np.array(given[name]) for name in ("to partial", "to total", "past waiting", "share kept")
    )
    kept, years = kept[:-1], np.arange(len(death))
    in_partial, in_total = given["death multiples"]
    forces = {
        "Active>Dead": death,
        "Active>Partial": to_partial * covered,
        "Active>Total": to_total * covered,
        "Active>Void": (to_partial + to_total) * (1 - covered),
        "Active>Lapsed": lapse * (kept == 0),
        "Active>Paid-up": lapse * (kept > 0),
        "Paid-up>Dead": death,
        "Paid-up>Reduced total": to_total,
        "Partial>Total": given["worsening"] + 0 * death,
        "Partial>Dead": in_partial * death,
        "Total>Dead": in_total * death,
        "Reduced total>Dead": in_total * death,
    }
    model = by_year("Age", given["age"], {f"mu {move}": each for move, each in forces.items()})
    # Cover grows at one rate before a claim and another in it, and not at all while paid up. The
    # annuities grow at the rate in claim, and reductions take back what was not earned.
    before, in_claim = given["growth"]
    frozen = kept * (1 + before) ** years
    scales = {
        "Price": given["premium"],
        "Unearned": ((1 + before) / (1 + in_claim)) ** years,
        "Frozen": frozen / frozen.max(),
        "Standstill": (1 + in_claim) ** -years,
    }
    # The first instalment is for the month after the franchise.
    care = "monthly", in_claim, f"{given['franchise'] + 1} months"
    partial, total = given["annuities"]
    rows = [
        ["Name", "Type", "State", "From", "Amount", "Frequency", "Growth", "Deferred"],
        ["Premiums", "premium", "Active", None, "[Price]", "monthly"],
        ["Partial", "annuity", "Partial", None, partial, *care],
        ["Total", "annuity", "Total", None, total, *care],
        ["Paid-up", "annuity", "Reduced total", None, total * frozen.max(), *care],
        ["Lump sum", "lump sum", "Partial+Total", "Active", given["lump sum"], "monthly", before],
        ["Refunds", "refund", "Void", None, None, "monthly"],
        [None, "reduction", "Partial+Total", "Active", "[Unearned]"],
        [None, "reduction", "Paid-up", None, "[Frozen]"],
        [None, "reduction", "Reduced total", None, "[Standstill]"],
    ]
    if plainly:
        care = "monthly", before, f"{given['franchise']} months", (1 + in_claim) / (1 + before) - 1
        rows[0].append("Claim growth")
        rows[2:5] = [
            [*row[:4], amount, *care]
            for row, amount in zip(rows[2:5], (partial, total, total), strict=True)
        ]
        rows[7:] = [[None, "reduction", "Paid-up", None, "[Kept]"]]
        scales = {"Price": given["premium"], "Kept": kept}
    schedule = stacked(rows, by_year("Policy year", 1, scales))
    found = totals(model, schedule, given["age"], f"premium=1; term={len(years)}")
    return found | {"Annuities": found["Partial"] + found["Total"] + found["Paid-up"]}


def french_in_steps(given, steps):
    """With so many steps a month, in each of which a life dies, or else lapses, or else claims."""
    before, in_claim = given["growth"]
    partial, total = given["annuities"]
    months, length = 12 * len(given["death"]), 1 / (12 * steps)
    # Lives in claim by the month in which it began, each weighted by its cover.
    in_partial, in_total, in_reduced = np.zeros((3, months))
    active, paid_up, premiums_so_far = 1.0, 0.0, 0.0
    found = dict.fromkeys(("Premiums", "Annuities", "Paid-up", "Lump sum", "Refunds"), 0.0)
    for month in range(months):
        year = month // 12
        lives, partial_lives, total_lives = (
            (1 - given["death"][year]) ** (length * each) for each in (1, *given["death multiples"])
        )
        lapses = 1 - (1 - given["lapse"][year]) ** length
        to_partial, to_total, worsens = -np.expm1(
            -length
            * np.array([given["to partial"][year], given["to total"][year], given["worsening"]])
        )
        cover, level = (1 + before) ** year, (1 + in_claim) ** year
        covered, due = given["past waiting"][year], max(month - given["franchise"], 0)
        found["Premiums"] += active * given["premium"][year]
        premiums_so_far += given["premium"][year]
        for step in range(1, steps + 1):
            in_partial *= partial_lives
            in_total *= total_lives
            in_reduced *= total_lives
            if step == steps:
                reduced = level * total * in_reduced[:due].sum()
                whole = partial * in_partial[:due].sum() + total * in_total[:due].sum()
                found["Annuities"] += level * whole + reduced
                found["Paid-up"] += reduced
            in_total += worsens * in_partial
            in_partial *= 1 - worsens
            staying = active * lives * (1 - lapses)
            claiming = staying * (to_partial + to_total)
            in_partial[month] += staying * to_partial * covered * cover / level
            in_total[month] += staying * to_total * covered * cover / level
            in_reduced[month] += paid_up * lives * to_total / level
            found["Lump sum"] += claiming * covered * cover * given["lump sum"]
            found["Refunds"] += claiming * (1 - covered) * premiums_so_far
            kept = given["share kept"][(month * steps + step) // (12 * steps)]
            paid_up = paid_up * lives * (1 - to_total) + active * lives * lapses * cover * kept
            active = staying - claiming
    return found


def german_forces(given, basis):
    """[year, from, to], over Active, the five grades and Dead. All die in the last year."""
    rates = {name: force(each) for name, each in given[basis].items()}
    forces = np.zeros((len(rates["death"]), 7, 7))
    grades = np.arange(1, 6)
    forces[:, 0, grades] = np.outer(rates["incidence"], given["entry shares"])
    forces[:, grades[:-1], grades[1:]] = rates["worse"][:, :-1]
    forces[:, grades, grades - 1] = rates["better"]
    forces[-1] = 0.0
    forces[:, 0, 6], forces[:, grades, 6] = rates["death"], rates["death in care"]
    return forces


def german(given):
    """ltcxl's net premium on the tariff basis, and its totals by row on the expected one."""
    states, age = ["Active", *GRADES, "Dead"], given["age"]

    def model(basis, **more):
        forces = german_forces(given, basis)
        moves = zip(*np.nonzero(forces.any(axis=0)), strict=True)
        columns = {f"mu {states[i]}>{states[j]}": forces[:, i, j] for i, j in moves}
        return by_year("Age", age, columns | more)

    paying = [
        "Active",
        *(g for g, paid in zip(GRADES, given["annuities"], strict=True) if not paid),
    ]
    rows = [
        ["Name", "Type", "State", "Amount", "Frequency", "Timing"],
        ["Premiums", "premium", "+".join(paying), None, "monthly", "advance"],
        *(
            [grade, "annuity", grade, amount, "monthly", "advance"]
            for grade, amount in zip(GRADES, given["annuities"], strict=True)
            if amount
        ),
    ]
    options = f"issue state=Active; term={len(given['lapse'])}"
    net = LTC_PREMIUM(model("tariff"), rows, age, given["interest"], None, options)
    rows.append(["Surrender", "refund", "Lapsed", "[Scale of values]", "monthly"])
    schedule = stacked(rows, by_year("Policy year", 1, {"Scale of values": given["surrender"]}))
    expected = model("expected", **{"mu Active>Lapsed": force(given["lapse"])})
    found = totals(expected, schedule, age, f"{options}; premium={given['premium']:.10f}")
    return found | {"Net premium": net, "Annuities": sum(found.get(grade, 0) for grade in GRADES)}


def german_in_steps(given, steps, refunds_waived=False):
    """With so many steps a month, in each of which a life makes one move, and may then lapse."""
    annuities = np.array([0.0, *given["annuities"], 0.0, 0.0])
    paying = (annuities == 0) & (np.arange(8) < 6)

    def values(basis, interest, lapses):
        """The states are those of `german_forces`, and last the month's lapses."""
        lives, accounts, found = np.eye(8)[0], np.zeros(8), np.zeros(3)
        for year, forces in enumerate(
            np.pad(german_forces(given, basis), ((0, 0), (0, 1), (0, 1)))
        ):
            leaving = forces.sum(axis=1)
            stays = np.exp(-leaving / (12 * steps))
            step = np.diag(stays) + forces * ((1 - stays) / np.maximum(leaving, 1e-300))[:, None]
            step[:, 7] += step[:, 0] * (1 - (1 - lapses[year]) ** (1 / (12 * steps)))
            step[:7, 0] -= step[:7, 7]
            over_a_month = np.linalg.matrix_power(step, steps)
            for month in range(12):
                accounts = (accounts + lives * (paying | refunds_waived)) @ over_a_month
                paid = lives @ annuities, lives @ paying, accounts[7] * given["surrender"][year]
                found += np.array(paid) * (1 + interest) ** -(year + month / 12)
                lives = lives @ over_a_month
                lives[7] = accounts[7] = 0.0
        return found

    benefits, premiums, surrender = values("expected", 0.0, given["lapse"])
    cost, units, _ = values("tariff", given["interest"], np.zeros(len(given["lapse"])))
    return {
        "Net premium": cost / units,
        "Premiums": premiums * given["premium"],
        "Annuities": benefits,
        "Surrender": surrender * given["premium"],
    }
