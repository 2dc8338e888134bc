// The Pareto filter: a bounded front in shared memory, 20 bytes a label (24 when tracing).
//
// A label dominates another if its cost is no higher and its reach and last are no lower; of equal labels the
// older stays. Slots are unsorted and lane k owns every slot k mod 32. So an insert moves nothing, accesses are
// free of bank conflicts, and no lane reads what another wrote: the front needs no barrier.

struct alignas(16) Resources {
    i64 cost;   // Distance driven, less that of the bare row.
    i64 reach;  // Energy left, plus that of the bare row.
};

// The last position that a label's load allows, twice. A label that falls during a step may still have children
// in it, so its slot is free only when both are 0.
struct alignas(4) Lasts {
    u16 alive;
    u16 parent;
};

template <bool TRACING>
struct Front {
    Resources* resources;
    Lasts* lasts;
    int* origins;  // Each label's entry in the trail.
    int capacity;
    TrailEntry* trail;
    int trail_capacity;
    int size = 0;  // The slots from here on are unused. A multiple of WARP.
    int records = 0;
    int passes = 0;  // Over the slots, since the start of the step.
    bool overflowed = false;

    // Makes the living labels this step's parents, and drops those that cannot drive straight on to `position`.
    __device__ __forceinline__ void begin_step(int position, i64 least_reach) {
        int end = 0;
        for (int slot = lane_id(); slot < size; slot += WARP) {
            const u16 last = lasts[slot].alive >= position ? lasts[slot].alive : 0;
            lasts[slot] = {resources[slot].reach >= least_reach ? last : u16(0), last};
            if (last) end = slot + WARP - lane_id();
        }
        size = -warp_min(-end);
        passes = 0;
    }

    // All lanes offer the same label.
    __device__ __forceinline__ void insert(i64 cost, i64 reach, int last, TrailEntry how) {
        constexpr int DOMINATED = -1;
        int place = size;
        for (int slot = lane_id(); slot < size; slot += WARP) {
            const Resources other = resources[slot];
            Lasts its = lasts[slot];
            // One pass is enough: in a Pareto front, a label that is dominated dominates nothing but its equal.
            const bool better = (other.cost <= cost) & (other.reach >= reach) & (its.alive >= last);
            const bool worse = (other.cost >= cost) & (other.reach <= reach) & (its.alive <= last) & !better;
            if (worse) lasts[slot].alive = its.alive = 0;
            place = min(place, better ? DOMINATED : its.alive | its.parent ? place : slot);
        }
        ++passes;
        place = warp_min(place);
        if (place == DOMINATED) return;
        if (place == size) {
            overflowed |= size == capacity;
            if (size == capacity) return;
            resources[size + lane_id()] = {0, 0};
            lasts[size + lane_id()] = {0, 0};
            size += WARP;
        }
        if (place % WARP == lane_id()) {
            resources[place] = {cost, reach};
            lasts[place] = {u16(last), 0};
            if (TRACING) origins[place] = records;
        }
        record(how);
    }

    __device__ __forceinline__ void record(TrailEntry how) {
        if (!TRACING) return;
        overflowed |= records == trail_capacity;
        if (records == trail_capacity) return;
        if (lane_id() == 0) trail[records] = how;
        ++records;
    }

    __device__ int count_labels() const {
        int count = 0;
        for (int slot = lane_id(); slot < size; slot += WARP) count += __popc(ballot(lasts[slot].alive));
        return count;
    }
};
