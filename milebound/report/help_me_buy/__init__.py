"""The help-me-buy part of a report. `charts` needs Matplotlib, so it is imported lazily."""
