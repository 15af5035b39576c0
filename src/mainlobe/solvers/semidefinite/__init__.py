"""A proved lower bound on a parameter of a semidefinite program."""
