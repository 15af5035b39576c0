"""Weights from a formula."""
