"""Walker's (1977) alias tables, built as in Vose (1991)."""

from ltcxl.compiling import kernel
from ltcxl.types import Floats, Integers


@kernel()
def pair_columns(shares: Floats, width: int, aliases: Integers, waiting: Integers) -> None:
    """Turn the first `width` weights, whose mean is 1, into the share that each column keeps.

    The rest of a column goes to its alias, which is the column itself if it is full.
    """
    # Columns still to fill: light ones from the front of `waiting`, heavy ones from the back.
    light, heavy = 0, width
    for column in range(width):
        aliases[column] = column
        if shares[column] < 1.0:
            waiting[light] = column
            light += 1
        else:
            heavy -= 1
            waiting[heavy] = column
    while light > 0 and heavy < width:
        light -= 1
        small, large = waiting[light], waiting[heavy]
        aliases[small] = large
        shares[large] -= 1.0 - shares[small]
        if shares[large] < 1.0:
            heavy += 1
            waiting[light] = large
            light += 1
