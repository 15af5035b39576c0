"""The field in given directions, and radiated power: every sum over elements."""
