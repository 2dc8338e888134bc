// How every engine's kernel reads and validates a row, as engines/cpu_rows.py does. `nodes[i]` becomes the customer
// at position i, from 1. Both arrays have room for one more than the row's length.

constexpr int INVALID = -1;

__device__ int read_permutation(const u16* row, int n, int first_id, int* nodes, int* seen) {
    for (int node = lane_id(); node <= n; node += WARP) seen[node] = node == 0;
    __syncwarp();  // Every mark is clear before any is set.
    bool repeats = false;
    for (int i = 1 + lane_id(); i <= n; i += WARP) {
        const int id = row[i - 1] + 1 - first_id, node = id <= n ? id : 0;
        nodes[i] = node;
        repeats |= atomicExch(&seen[node], 1);
    }
    __syncwarp();
    return warp_ballot(repeats) ? INVALID : n;
}

// Reads a row that is one route. Stations are passed over, and so is the depot at an end or a reload.
__device__ int read_route(const u16* row, int length, int num_customers, int num_nodes, bool has_trips,
                          int* nodes) {
    int count = 0, first_return = INT_LIMIT;
    bool faulty = false;
    for (int first = 0; first < length; first += WARP) {
        const int node = first + lane_id() < length ? row[first + lane_id()] : 0;
        const bool is_customer = node > 0 && node <= num_customers;
        const u32 customers = warp_ballot(is_customer);
        const int before = count + lanes_below(customers);
        if (is_customer) nodes[before + 1] = node;
        if (node == 0 && before > 0 && !has_trips) first_return = min(first_return, before);
        faulty |= node >= num_nodes;
        count += __popc(customers);
    }
    __syncwarp();  // Each lane looks for its customers among the others'. Routes are short, and there may be many.
    for (int i = 2 + lane_id(); i <= count; i += WARP) {
#pragma unroll 1
        for (int earlier = 1; earlier < i; ++earlier) faulty |= nodes[earlier] == nodes[i];
    }
    return warp_ballot(faulty || first_return < count) ? INVALID : count;
}

// Returns the number of customers. If that is not positive, `status` is the row's.
__device__ __forceinline__ int read_row(const Batch& batch, int row, int num_customers, int num_nodes, int* nodes,
                                        int* seen, int& status, bool has_trips = false) {
    const int length = batch.rows.columns;
    const u16* const ids = batch.rows.data + i64(row) * length;
    status = OUT_OF_TIME;
    if (batch.one_route && i64(length) * length / (8 * WARP) > batch.budget) return 0;
    const int count = batch.one_route ? read_route(ids, length, num_customers, num_nodes, has_trips, nodes)
                                      : read_permutation(ids, num_customers, batch.first_id, nodes, seen);
    status = count == INVALID ? NOT_A_PERMUTATION : SOLVED;
    return count;
}

// For one lane by itself: returns the last position of the given route that begins at position `first`.
__device__ __forceinline__ int end_of_route(const u16* starts, int first, int n) {
    int end = first;
#pragma unroll 1
    while (end < n && !starts[end + 1]) ++end;
    return end;
}
