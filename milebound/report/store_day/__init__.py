"""The store-day part of a report. `charts` needs Matplotlib, so it is imported lazily."""
