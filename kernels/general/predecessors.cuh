// The predecessors of labels, from which a tour is traced backwards. There is one entry per visit to a station or the
// depot.

constexpr double PASSING = -1;

struct Predecessors {
    Predecessor* entries;
    int capacity;
    int size = 0;  // It counts on past the capacity, so that the caller sees an overflow.

    // All lanes call this. Returns the number of the lane's entry, where `wanted` holds.
    __device__ __forceinline__ int record(bool wanted, const Predecessor& entry) {
        const u32 lanes = warp_ballot(wanted);
        const int index = size + lanes_below(lanes);
        if (wanted && index < capacity) entries[index] = entry;
        size += __popc(lanes);
        return index;
    }
};

// A row's tour, which is written backwards so that it ends where its buffer does.
struct Tour {
    const Batch& batch;
    int room;  // What is still free; negative if the tour does not fit.

    __device__ __forceinline__ void put(int index, int node, double charge, int vehicle_type) {
        batch.visits.nodes.row(blockIdx.x)[index] = node;
        batch.visits.charges.row(blockIdx.x)[index] = charge;
        batch.visits.vehicle_types.row(blockIdx.x)[index] = vehicle_type;
    }

    __device__ __forceinline__ void prepend(int node, double charge, int vehicle_type) {
        if (--room >= 0 && lane_id() == 0) put(room, node, charge, vehicle_type);
    }

    // Prepends the customers after position `start` up to `end`.
    __device__ __forceinline__ void prepend_customers(const Step* steps, int start, int end, int vehicle_type) {
        room -= end - start;
#pragma unroll 1
        for (int k = lane_id(); k < end - start && room >= 0; k += WARP) {
            put(room + k, steps[start + 1 + k].node, 0, vehicle_type);
        }
    }
};

// Prepends the route from after position `start` to the last entry.
__device__ __forceinline__ void trace(const Predecessors& predecessors, const Step* steps, int start, int vehicle_type,
                                      Tour& tour) {
    __syncwarp();  // Other lanes wrote the predecessors.
    double leaves_with = 0;
#pragma unroll 1
    for (int index = predecessors.size - 1; index != NOBODY; index = predecessors.entries[index].parent) {
        const Predecessor entry = predecessors.entries[index];
        const double in_passing = HAS_DAY_RULES ? entry.left_with : 0;
        const double charge = entry.arrives_with == PASSING ? in_passing : fmax(leaves_with - entry.arrives_with, 0.0);
        tour.prepend(entry.node, entry.node == 0 ? 0 : charge, vehicle_type);
        tour.prepend_customers(steps, entry.parent == NOBODY ? start : predecessors.entries[entry.parent].position,
                               entry.position, vehicle_type);
        if (entry.arrives_with != PASSING) leaves_with = entry.left_with;
    }
    __syncwarp();  // The next route overwrites the predecessors.
}
