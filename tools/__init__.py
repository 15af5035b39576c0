"""Scripts for working on mainlobe."""
