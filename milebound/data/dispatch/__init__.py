"""Live food dispatch: orders arrive over time, and are assigned at once and for good."""
