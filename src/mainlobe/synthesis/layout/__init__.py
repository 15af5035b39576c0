"""Which elements, and where."""
