"""Instance, solution and permutation files. docs/formats.md describes them."""
