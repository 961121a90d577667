"""Turn results folders into a page, and into tables and figures for a paper.

`build` puts a report together. `selection` reads the results, and `statistics` and `times` compute with them.
`overview`, `strength`, `cost` and `formulations` decide what the report says. `page`, `latex`, `mathml` and `figures`
write it.
"""
