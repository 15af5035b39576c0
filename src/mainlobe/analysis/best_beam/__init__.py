"""What the best of several beams gives in each direction of a region."""
