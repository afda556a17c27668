"""Prints, as JSON, the yearly rates and the results of two of lifelib 0.17.2's first model points.

It runs in an environment that has lifelib. Totals are undiscounted, for one policy issued.
"""

import json
from pathlib import Path

import lifelib
import modelx

LIBRARIES = Path(lifelib.__file__).parent / "libraries"
GRADES = range(1, 6)


def first_point(path):
    point = modelx.read_model(LIBRARIES / path).Projection[1]
    return point, range(0, point.proj_len(), 12), point.result_cf().sum()


def french():
    point, years, totals = first_point("frlib/products/dependance/Dep_FR_S")
    yearly = {
        "death": point.mort_rate,
        "lapse": point.lapse_rate,
        "to partial": point.inc_rate_partial,
        "to total": point.inc_rate_total,
        "past waiting": point.carence_factor,
        "premium": point.premium_mth_pp,
    }
    paid_up = sum(
        sum(point.dep_cohorts(month)[3][point.franchise_months() :])
        * (1 - point.mort_rate_total_mth(month))
        for month in range(point.proj_len())
    )
    return {
        **{name: [read(month) for month in years] for name, read in yearly.items()},
        "share kept": [point.reduction_coeff(paid) for paid in range(len(years) + 1)],
        "age": point.age_at_entry(),
        "death multiples": [point.mort_partial_mult, point.mort_total_mult],
        "worsening": point.aggravation_rate,
        "annuities": [point.rente_partial_pp(0), point.rente_total_pp(0)],
        "lump sum": point.capital_amount(),
        "growth": [point.reval_guarantee, point.reval_rente],
        "franchise": point.franchise_months(),
        "totals": {**totals.to_dict(), "paid-up": paid_up},
    }


def german():
    point, years, totals = first_point("delib/products/pflegerentenversicherung/Pflege_DE_S")

    def basis(death, incidence, death_in_care, worse, better):
        """Yearly probabilities, each as if it acted alone."""
        by_grade = {"death in care": death_in_care, "worse": worse, "better": better}
        return {
            "death": [death(month) for month in years],
            "incidence": [incidence(month) for month in years],
            **{
                name: [[read(month, grade) for grade in GRADES] for month in years]
                for name, read in by_grade.items()
            },
        }

    return {
        "expected": basis(
            point.mort_rate,
            point.inc_rate,
            point.mort_rate_care,
            lambda _, grade: point.det_rate(grade),
            point.rec_rate,
        ),
        "tariff": basis(
            point.tar_mort_rate,
            point.tar_inc_rate,
            point.tar_mort_rate_care,
            point.tar_det_rate,
            point.tar_rec_rate,
        ),
        "lapse": [point.lapse_rate(month) for month in years],
        "surrender": [point.rkw_pp(month) / point.cum_prem_max_pp(month) for month in years],
        "entry shares": [point.inc_share(grade) for grade in GRADES],
        "annuities": [point.rente_mth() * point.benefit_pct(grade) for grade in GRADES],
        "age": point.age_at_entry(),
        "interest": point.rechnungszins(),
        "premium": point.premium_mth_pp(),
        "totals": {**totals.to_dict(), "net premium": point.prem_net_level_pp()},
    }


if __name__ == "__main__":
    print(json.dumps({"version": lifelib.__version__, "French": french(), "German": german()}))
