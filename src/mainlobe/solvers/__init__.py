"""Optimisation that knows nothing of antennas."""
