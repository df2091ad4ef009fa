"""Market data: typed panels, file readers, calendars, sources and the Parquet store."""
