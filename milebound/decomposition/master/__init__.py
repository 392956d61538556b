"""The restricted master over tours: its columns, rows and duals, and the part of it that a node allows."""
