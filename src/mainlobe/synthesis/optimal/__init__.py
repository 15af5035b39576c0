"""A request becomes a problem, a solver is chosen, and the result is proved."""
