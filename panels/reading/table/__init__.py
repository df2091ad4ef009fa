"""Stage 2: from a grid to the tables in it. It starts at `sheets.tables_in`."""
