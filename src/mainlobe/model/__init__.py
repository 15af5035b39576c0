"""Frozen values: arrays, geometries, elements, directions, masks and errors."""
