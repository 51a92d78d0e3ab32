"""An arena allocator: it cuts buffers from borrowed memory, which spares the chip's heap."""


class Arena:
    """Hands out word-aligned pieces of `workspace`. What does not fit comes from `overflow`,
    which is another arena, or else from the heap.
    """

    def __init__(self, workspace: "memoryview | None", overflow: "Arena | None" = None) -> None:
        self.left, self._overflow = workspace, overflow

    def take(self, size_bytes: int) -> memoryview:
        """Returns a buffer that is not cleared."""
        left = self.left
        if left is None or len(left) < size_bytes:
            if self._overflow:
                return self._overflow.take(size_bytes)
            return memoryview(bytearray(size_bytes))
        self.left = left[(size_bytes + 3) & ~3 :]
        return left[:size_bytes]
