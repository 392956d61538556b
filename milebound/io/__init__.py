"""Files, tables, frames and graphs, to and from instances, plans and results."""
