"""A set of beams for the greatest percentile of the best beam's level over a region."""
