// The trail: one entry per visit to a station or the depot, from which a tour is read backwards.

constexpr double PASSING = -1;

struct Trail {
    TrailEntry* entries;
    int capacity;
    int size = 0;  // It counts on past the capacity, so that the caller sees an overflow.

    // All lanes call this. Returns the number of the lane's entry, where `wanted` holds.
    __device__ __forceinline__ int record(bool wanted, const TrailEntry& entry) {
        const u32 lanes = warp_ballot(wanted);
        const int index = size + lanes_below(lanes);
        if (wanted && index < capacity) entries[index] = entry;
        size += __popc(lanes);
        return index;
    }
};

// Writes the tour that ends in the last entry, so that it ends where its buffer does. Returns its length, which is
// more than `capacity` if it did not fit.
__device__ int trace(const Trail& trail, const Step* steps, int n, int* nodes, double* charges, int capacity) {
    int room = capacity, position = n;
    double leaves_with = 0;
    __syncwarp();  // Other lanes wrote the trail.
    for (int index = trail.size - 1; index != NO_PARENT; index = trail.entries[index].parent) {
        const TrailEntry entry = trail.entries[index];
        const int num_customers = position - entry.position;
        const bool charges_here = entry.node != 0 && entry.arrives_with != PASSING;
        room -= num_customers + 1, position = entry.position;
        for (int k = lane_id(); k <= num_customers && room >= 0; k += WARP) {
            nodes[room + k] = k ? steps[position + k].node : entry.node;
            charges[room + k] = k == 0 && charges_here ? fmax(leaves_with - entry.arrives_with, 0.0) : 0;
        }
        if (entry.arrives_with != PASSING) leaves_with = entry.left_with;
    }
    return capacity - room;
}
