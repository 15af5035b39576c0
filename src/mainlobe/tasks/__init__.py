"""Running independent tasks: here, on this machine's cores, or on any executor."""
