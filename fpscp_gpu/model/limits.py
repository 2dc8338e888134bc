"""The sizes and tolerances that the package promises. docs/interface.md gives the reasons."""

MAX_CUSTOMERS = 50_000
MAX_STATIONS = 1_000
MAX_DEPOTS = 1_000
MAX_DIMENSIONS = 4  # Of a load.
MAX_SUBSEQUENCES = 10**8  # Of one row: the customers, times the longest route, times the types of vehicle.
MAX_FLEET_STATES = 2**62  # They are numbered in 64 bits.
MAX_VISITED_STATES = 2**22  # By the split of one row within the counts.
MAX_MATRIX_NODES = 10_000
MAX_BATCH_NETWORK = 5 * 10**7  # Nodes, times charging nodes squared: one warp builds such tables within a launch.
MAX_BREAKPOINTS = 32  # Of a charging curve. Every station may have its own.
MAX_MAGNITUDE = 1e150  # Its square still fits a double.
MAX_TEXT_BYTES = 256 * 2**20

# Half of the promised 1e-9. Rounding to fixed point may use the other half, in either direction.
CAPACITY_SLACK = 5e-10


def check_size(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise ValueError(f"{count:,} {what} exceed the limit of {limit:,}; divide the problem into smaller ones")
