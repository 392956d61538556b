"""The greedy rule for help-me-buy, and the compiled search that lists its errands."""
