"""The one way in which tables are read: cells → columns → rows → records.

A source finds its cells and words the faults of its header: `files` for CSV and xlsx, and `frames` for DataFrames,
dicts and a graph's attributes. The rest is shared. `matching` reads headers, `cells` converts, `rows` collects, and
`records` builds an instance's lists and names their faults by row. `layout` reads the tables off an instance class,
and what is a problem's own is its `form`.
"""
