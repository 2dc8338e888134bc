"""The decoders, one engine per model."""
