"""Tables in JSON, Parquet, Excel and Python's own containers."""
