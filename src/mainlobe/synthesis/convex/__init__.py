"""Optimal synthesis to a mask, and the solver beneath it."""
