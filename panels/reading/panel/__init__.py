"""Stage 4: from series of cells to a typed panel. It starts at `building.build_panel`."""
