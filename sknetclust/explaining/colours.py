"""Each cluster's colour, which is the same in the plots, the report and an ``AnnData``."""

_COLOURS = (
    "#1f77b4 #ff7f0e #2ca02c #d62728 #9467bd #8c564b #e377c2 #bcbd22 #17becf "
    "#393b79 #e7ba52 #006d5b"
).split()
N_COLOURS = len(_COLOURS)


def colour(position: int) -> str:
    return _COLOURS[position % N_COLOURS]
