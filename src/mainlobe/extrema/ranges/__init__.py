"""The search for a pattern's worst level, over every scan and frequency of a range as well.

For like elements on a line or a flat array, a condition only moves and stretches the array factor.
So the cells and polynomials of the one search bound that factor once, for all conditions.

- `motion` says how the factor moves, and `boxes` holds the conditions, which `symmetry` may fold.
- `inner_phases` has what subarrays add to that.
- `affine` is the arithmetic in which everything is bounded on a cell and a box together.
- `directions`, `elements` (with `formulas`), `limits`, `references` and `radiated` each bound one
  part of the level.
- `search` is the branch and bound.
"""
