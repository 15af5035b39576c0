"""The design schema, and building an array from it."""
