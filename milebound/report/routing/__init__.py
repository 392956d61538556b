"""The routing part of a report. `maps` and `timelines` need Matplotlib, so they are imported lazily."""
