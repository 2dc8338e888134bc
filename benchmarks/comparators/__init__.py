"""The decoders that the benchmarks compare against."""
