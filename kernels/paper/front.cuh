// The Pareto filter: a bounded front in shared memory, 20 bytes a label, or 28 when tracing.
//
// A step appends its candidates to the front, and `filter` then drops the dominated and compacts the rest. A label
// dominates another if its cost is no higher and its reach and last are no lower; of equal labels the older stays.

struct alignas(16) Resources {
    i64 cost;   // Distance driven, less that of the giant tour.
    i64 reach;  // Energy left, plus that of the giant tour.
};

struct alignas(4) Tag {
    u16 last;  // The last position that the load allows.
    u16 dominated;
};

// For a label, its entry in the predecessors. For a candidate, its parent's entry and the stops that it made since.
struct alignas(8) Origin {
    int entry, stops;
};

template <bool TRACING>
struct Front {
    Resources* resources;
    Origin* origins;
    Tag* tags;
    int capacity;
    Predecessor* predecessors;
    int predecessor_capacity;
    // These count on past their capacities, so that the caller sees an overflow.
    int size = 0, records = 0;

    __device__ __forceinline__ void put(int slot, Resources label, int last, Origin origin) {
        resources[slot] = label;
        tags[slot] = {u16(last), false};
        if (TRACING) origins[slot] = origin;
    }

    // All lanes call this. Those for which `wanted` holds get the next slots in lane order, which may not exist.
    __device__ __forceinline__ int claim_slot(bool wanted) {
        const u32 lanes = warp_ballot(wanted);
        const int slot = size + lanes_below(lanes);
        size += __popc(lanes);
        return slot;
    }

    // Each lane holds one label and meets every later candidate. The older labels have already met each other.
    // The last label has nobody to meet. Where few labels are left, several lanes hold each and share the candidates.
    __device__ __forceinline__ void mark_dominated(int first_candidate) {
#pragma unroll 1
        for (int first = 0; first < size - 1; first += WARP) {
            const int slot_bits = min(5, 32 - __clz(size - first - 2)), sharers = WARP >> slot_bits;
            const int slot = min(first + (lane_id() & ((1 << slot_bits) - 1)), size - 1);
            const Resources mine = resources[slot];
            const u16 my_last = tags[slot].last;
            const int first_other = max(first_candidate, slot + 1) + (lane_id() >> slot_bits);
#pragma unroll 1
            for (int other = first_other; other < size; other += sharers) {
                const Resources its = resources[other];
                const u16 its_last = tags[other].last;
                const bool no_worse = (mine.cost <= its.cost) & (mine.reach >= its.reach) & (my_last >= its_last);
                const bool no_better = (mine.cost >= its.cost) & (mine.reach <= its.reach) & (my_last <= its_last);
                // Lanes may race here, but all write the same value.
                if (no_worse | no_better) tags[no_worse ? other : slot].dominated = true;
            }
        }
    }

    // Keeps what is not dominated and can serve `position`, and shows each such label to `visit` while a lane has it.
    template <class Visitor>
    __device__ __forceinline__ void filter(int first_candidate, int position, i64 least_reach, Visitor& visit) {
        __syncwarp();  // The candidates are written.
        mark_dominated(first_candidate);
        __syncwarp();  // So are the marks.
        const int end = size;
        size = 0;
#pragma unroll 1
        for (int first = 0; first < end; first += WARP) {
            const int slot = min(first + lane_id(), end - 1);
            const Resources label = resources[slot];
            const Tag tag = tags[slot];
            const bool kept = (first + lane_id() < end) & !tag.dominated & (tag.last >= position) &
                              (label.reach >= least_reach);
            Origin origin = TRACING ? origins[slot] : Origin{};
            if (TRACING) origin.entry = record(kept && slot >= first_candidate, origin, position);
            __syncwarp();  // These slots are read before any lane overwrites one.
            const int new_slot = claim_slot(kept);
            if (kept) {
                put(new_slot, label, tag.last, origin);
                visit(label, tag.last, origin.entry);
            }
        }
        __syncwarp();
    }

    // All lanes call this. Returns the new entry of the predecessors where `wanted` holds, and otherwise the old one.
    __device__ __forceinline__ int record(bool wanted, Origin origin, int position) {
        const u32 lanes = warp_ballot(wanted);
        const int entry = records + lanes_below(lanes);
        if (wanted && entry < predecessor_capacity) predecessors[entry] = {origin.entry, position, origin.stops};
        records += __popc(lanes);
        return wanted ? entry : origin.entry;
    }
};
