class OutOfMemoryError(MemoryError):
    def __init__(self, size, total, limit=0):
        super().__init__(f"Out of memory allocating {size:,} bytes (allocated so far: {total:,} bytes).")


class MemoryPointer:
    def __init__(self, ptr):
        self.ptr = ptr


class MemoryPool:
    """Nothing is pooled: freed memory is free at once."""

    def free_bytes(self):
        return 0
