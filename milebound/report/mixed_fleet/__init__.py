"""The mixed-fleet part of a report. `charts` needs Matplotlib, so it is imported lazily."""
