"""What the checkers share with each other, and with no solver."""
