"""The design schema. It serves the file, the flags, the form and the reference page."""
