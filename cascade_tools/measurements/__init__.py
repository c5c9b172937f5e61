"""The steps from a saved file to measurements, which `sheets` takes in order.

1. `tables` finds each table, with `headers` and `spaces`.
2. `layouts` decides what each column is for, with `flags` and `counts`.
3. `values` reads the cells into a `MeasuredColumn`.
4. `gaps`, `summaries`, `bystanders` and `cautions` look for rows, columns and signs that put the reading in doubt.
5. `sides` tells the strengths from the stresses, and compares their units.

`words`, `units`, `headings` and `fields` say what a word, a unit, a cell and a column are.
"""
