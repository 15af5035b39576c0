"""Which elements share a control: the tiling, or the groups, with the lowest sidelobes.

`board.py` has a grid with every place that a tile can lie in. `obstacles.py` and `covering.py`
either cover it or say why not, and `retilings.py` lists the moves from one cover to another.
`tiling.py` and `grouping.py` are the two local searches. They get the drives from `sharing.py`,
and see only the samples of `sampling.py`. `result.py` runs either, as any layout search is run.
"""
