"""Far-field pattern files, one module for each format."""
