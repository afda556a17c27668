"""The projection of a book: each policy by month from the valuation date, however varied they are.

What happens inside a claim depends on the cover and on the age at which it began, and not on the
policy's class or year of issue. So claims are condensed into tables once for each cover, and each
policy takes one short pass outside a claim that reads those tables.

Equations
---------
Let a(t) be the lives outside a claim in month t, p their chance of staying there for a month, and
i their chance of beginning a claim. Let K(s, n) be what a claim that begins in month s counts n
months later, and R(s, n) its chance of ending in recovery then. Then

    claims(t)     = a(t) · i(t)
    recoveries(t) = Σ claims(s) · R(s, t - s)        over s ≤ t
    a(t + 1)      = a(t) · p(t) + recoveries(t)
    tally(t)      = a(t) if the row pays outside a claim, + Σ claims(s) · K(s, t - s)
    reserve       = Σ amount(t) · tally(t) · discount(t)        over rows and months

Within a year of age claims(s) is nearly a straight line in s. So the sums over s take two terms a
year, a mean and a slope, and not twelve. K and R also depend on the pool that is left: the tables
have them for a ladder of pools, and lives who have recovered carry four moments of their own.

Example
-------
One active life. Each month, at its start, 10% of the active begin a claim. By each month's end 20%
of claimants die and 30% recover. A claimant is paid 100 at each month's end, from a pool that never
runs out. So K = 0.5, 0.25, 0.125 and R = 0.3, 0.15, 0.075.

    month   active   claims   recoveries                          in claim at its end
      1     1        0.1      0.03                                0.05
      2     0.93     0.093    0.093·0.3 + 0.1·0.15 = 0.0429       0.093·0.5 + 0.1·0.25 = 0.0715
      3     0.8799   0.08799  0.047847                            0.079745

With no interest the three months cost 100 · (0.05 + 0.0715 + 0.079745) = 20.1245.

Words
-----
slot      A state. A life under one-year probabilities that has made its year's move has a slot of
          its own, in which it waits for its birthday.
side      The slots outside a claim, or those inside one.
entry     A slot in which a claim can begin.
step      A month, or the part of one in which nothing changes.
span      The time over which claims are taken to begin along one straight line: a year of age, or a
          piece of a month in the year of the valuation date or of the end of Waiting.
channel   What one claim counts, by month: K or R above.
tally     What a whole policy counts, by month.
feed      The adding of a channel to a tally, for each claim that begins.
part      A stream's amounts times one tally.
weight    What a life counts as: 1, its cover after reductions, or the premiums that it has paid.
draw      What an annuity takes from the pool.
share     The part of its policy's pool that a life has left.
batch     Policies whose claims are alike, and so read one set of tables.
history   A pass from issue to the valuation date, for the premiums that a refund would return or
          for the mix of the sexes.

Arrays
------
    rates by claim age and time in claim       rates by year of age, for each life
                 | claims/following                           | lives/years
                 v                                            v
    Table[age, span, channel, pool,    --> lives/feeding <--  onsets[span, entry, n0 or n1, column]
          entry, mean or slope, month]              |         ^
                                                    v         | recoveries
                                              tallies[tally, month]
                                                    | lives/payments, with levels[stream, year]
                                                    v
                          values[policy, account]   totals[total, measure, line, month]

`batches` gathers the policies, `layout` and `draws` put one batch into the kernels' terms, and
`engine` runs it.

Adding a kind of payment
------------------------
One that changes only amounts needs nothing here: `Contract.levels` reads them from the streams. One
that counts something new needs a count in `terms/cover`, and a branch for it in `claims/following`
and in `close_year` of `lives/years`. Until it has them, name it in `terms/contracts.obstacle`, and
the exact solver values those policies. `tests/projection/by_hand.py` is this method in plain NumPy.
"""
