"""Comparisons, sweeps and tolerance studies."""
