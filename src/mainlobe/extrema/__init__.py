"""Where a pattern is highest or lowest, in a zone or along a circle."""
