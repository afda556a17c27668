"""The headers and keywords of a schedule, with their usual synonyms."""

from ltcxl.contracts.schedule import CONTINUOUS, ONCE, RowType, Timing
from ltcxl.inputs.cells.names import vocabulary

HEADERS = vocabulary(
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
    }
)
# Read as Amount only where no column is plainly the amount.
LOOSE_AMOUNT = vocabulary({"Amount": "benefit, payment, value, cost"})

# Headers that state a term of the contract, which would be lost if the column were ignored.
SUSPECTS = vocabulary(
    {
        "Term or Max duration": "duration, years, period, benefit term, length",
        "Term": "premium term, payment term",
        "Start age": "start, age, entry age",
        "End age": "end, last age, until",
        "Deferred": "defer, delay",
        "Waiting": "wait",
        "the option 'pool', which is not a column": "pool, cap, limit, lifetime maximum",
        "the option 'sex', which is not a column": "sex, gender",
    }
)

# Words that make any header suspect, as in "Max benefit" or "Inflation (CPI)".
SUSPECT_WORDS = vocabulary(
    {
        "Deferred": "deferred, deferral, deferment, elimination",
        "Waiting": "waiting, qualifying",
        "Growth": "growth, escalation, inflation, increase, indexation, indexed, cola",
        "Frequency": "frequency",
        "Timing": "timing",
        "Start age or End age": "age",
        "Term or Max duration": "term, duration",
        "Max duration, or the option 'pool'": "pool, cap, limit, max, maximum",
    }
)

TYPES: dict[str, RowType] = vocabulary(
    {
        "annuity": "annuity, annuities, income",
        "lump sum": "lump sum, lump sums, lump",
        "premium": "premium, premiums, contribution, contributions",
        "expense": "expense, expenses",
        "refund": "refund, refunds, refund of premiums, return of premium, return of premiums",
    }
)
FREQUENCY_NAMES = {
    1: "yearly",
    2: "half-yearly",
    4: "quarterly",
    12: "monthly",
    CONTINUOUS: "continuous",
    ONCE: "once",
}
FREQUENCIES = vocabulary(
    {
        1: "yearly, annual, annually, year, per year, per annum, pa, 1",
        2: "half-yearly, half-year, semi-annual, semi-annually, six-monthly, 2",
        4: "quarterly, quarter, per quarter, 4",
        12: "monthly, month, per month, 12",
        CONTINUOUS: "continuous, continuously, immediate, immediately",
        ONCE: "once, single, one-off, initial",
    }
)
TIMINGS: dict[str, Timing] = vocabulary(
    {
        "advance": "advance, in advance, due, start",
        "arrears": "arrears, in arrears, arrear, end",
        "delayed": "delayed",
    }
)
SHARES = vocabulary({"premium": "premium, premiums", "benefit": "benefit, benefits, claims"})
NO_LIMIT = vocabulary(
    {True: "life, lifetime, lifelong, for life, whole life, whole of life, unlimited, none"}
)
