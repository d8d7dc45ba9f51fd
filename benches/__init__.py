"""The benchmark runner: `python -m benches --help`. A suite is one module in `benches.suites`."""
