"""From a saved file to measurements. The user can state everything, that is obeyed, and nothing is dropped unsaid.

`reader` is the public face, and `table_reading` takes these steps:

1. `file_tables` finds each table, with `header_row` and `space_separated`.
2. `column_roles` decides what each column is for, with `censoring_flags` and `counts`.
3. `values` reads the cells into a `MeasuredColumn`.
4. `unused_columns`, `summary_rows`, `value_cautions` and `independence` look for what puts the reading in doubt.

`role_assignment` then tells the strengths from the stresses. `words`, `units` and `headings` say what text means.
"""
