"""The headers and keywords of a schedule, with their usual synonyms."""

from typing import Any

from ltcxl.lexicon.matching import Vocabulary, any_of

HEADERS = Vocabulary(
    {
        "Name": "name, label",
        "Type": "type, kind, benefit type, payment type, cash flow type",
        "State": "state, states, status, in state, to, to state",
        "From": "from, from state, from states, origin",
        "Amount": "amount, amounts, amt, benefit amount, sum assured, sum insured",
        "Frequency": "frequency, freq, payment frequency, mode, periodicity",
        "Timing": "timing, payment timing",
        "Term": "term, policy term, cover term",
        "Start age": "start age, starting age, from age, age from, first age, min age, minimum age",
        "End age": "end age, ending age, to age, age to, until age, max age, maximum age,"
        "expiry age, ceasing age, cease age, stop age",
        "Deferred": "deferred, deferred period, deferment, deferment period, deferral,"
        "deferral period, elimination, elimination period, ep",
        "Max duration": "max duration, maximum duration, benefit period, max benefit period,"
        "maximum benefit period",
        "Waiting": "waiting, waiting period, qualifying period",
        "Claims from age": "claims from age, claim from age",
        "Growth": "growth, growth rate, indexation, escalation, inflation, increase,"
        "inflation rate, indexation rate, escalation rate, annual increase, yearly increase, cola",
        "Claim growth": "claim growth, claims growth, claim growth rate, claim escalation,"
        "claim indexation, growth in claim, escalation in claim",
        "Of": "of, share of",
        "Per": "per, amount per, amount is per",
        "Utilisation": "utilisation, utilization, utilisation rate, utilization rate,"
        "benefit utilisation, benefit utilization",
        "Waiver after": "waiver after, waived after, premium waiver after, waiver of premium after",
        "Clock": "clock",
        "Plan": "plan, plans, plan code, plan name",
    }
)
# Read as Amount only where no column is plainly the amount.
LOOSE_AMOUNT = Vocabulary({"Amount": "benefit, payment, value, cost"})

TYPES: Vocabulary[Any] = Vocabulary(
    {
        "annuity": "annuity, annuities, income",
        "lump sum": "lump sum, lump sums, lump",
        "premium": "premium, premiums, contribution, contributions",
        "expense": "expense, expenses",
        "refund": "refund, refunds, refund of premiums, return of premium, return of premiums",
        "reduction": "reduction, reductions, reduced paid-up",
    }
)
FREQUENCIES = Vocabulary(
    {
        "yearly": "yearly, annual, annually, year, per year, per annum, pa, 1",
        "half-yearly": "half-yearly, half-year, semi-annual, semi-annually, six-monthly, 2",
        "quarterly": "quarterly, quarter, per quarter, 4",
        "monthly": "monthly, month, per month, 12",
        "continuous": "continuous, continuously, immediate, immediately",
        "once": "once, single, one-off, initial",
    }
)
TIMINGS: Vocabulary[Any] = Vocabulary(
    {
        "advance": "advance, in advance, due, start",
        "arrears": "arrears, in arrears, arrear, end",
        "delayed": "delayed",
    }
)
SHARES = Vocabulary(
    {
        "premium": "premium, premiums",
        "benefit": "benefit, benefits, claims",
        "pool": "pool, the pool, pool left, remaining pool",
    }
)
# So many of each make a year.
PER_NAMES = {365.25: "day", 365.25 / 7: "week", 12.0: "month", 4.0: "quarter", 1.0: "year"}
PERS = Vocabulary(
    {
        365.25: "day, days, daily, per day, a day, diem, per diem",
        365.25 / 7: "week, weeks, weekly, per week, a week",
        12.0: "month, months, monthly, per month, a month",
        4.0: "quarter, quarterly, per quarter",
        1.0: "year, years, yearly, annual, annum, per year, per annum, a year, pa",
    }
)
CLOCKS = Vocabulary({"claim": "claim", "row": "row, own"})
POLICY_YEAR = any_of("policy year, policy years, contract year, policy yr")
DATE = any_of("date, dates, effective date, from date")
REQUIRED = ("State", "Amount")
# The types that are caused by a move, and not by a stay.
MOVES = ("lump sum", "refund", "reduction")
