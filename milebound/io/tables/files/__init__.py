"""CSV, TSV and xlsx files as a source of cells, as people and spreadsheets save them."""
