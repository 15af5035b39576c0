"""Everything that yields weights."""
