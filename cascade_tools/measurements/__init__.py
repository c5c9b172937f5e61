"""From a saved file to measurements. The user can state everything, that is obeyed, and nothing is dropped unsaid.

`reader` is the public face, and `table_reading` takes these steps:

1. `file_tables` finds each table. `header_row` and `stacked_headers` give it one row of headings, and
   `space_separated` divides it if it has only spaces.
2. `column_roles` decides what each column is for, with `censoring_flags` and `counts`.
3. `values` reads the cells into a `MeasuredColumn`, with `unit_labels` for a unit that stands above the table.
4. Checks look for what puts the reading in doubt: `unused_columns`, `unread_parts`, `summary_labels`, `summary_rows`,
   `value_cautions` and `independence`.

`role_assignment` then tells the strengths from the stresses. `words`, `units` and `headings` say what text means.
"""
