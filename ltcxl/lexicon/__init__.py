"""The words that users write, in several languages, and what each means.

`matching` is the one matcher. `states` tells a state's role from its name.
"""
