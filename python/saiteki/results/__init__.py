"""`Result`, its frames and its files. NumPy and Polars are imported on first use."""
