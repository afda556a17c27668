"""The schedule range: a row for each cash flow, its plans, and the words for its terms.

`reading` is the way in. It gives a `template.Template`, which makes a contract for any plan.
"""
