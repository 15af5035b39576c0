"""Tables of positions and weights, one module for each kind of file."""
