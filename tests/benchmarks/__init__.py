"""The benchmark. `make benchmark` prints the tables of docs/benchmarks.md."""
