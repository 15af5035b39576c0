"""Bounds for the problems that are not convex, by duality."""
