"""DataFrames, dicts and records as a source of cells. Only this part of the pipeline needs pandas."""
