// The Pareto front at one position: bounded, in shared memory, 48 bytes a label. A free slot has a `last` of 0.
//
// The fields lie in three arrays of 16 bytes, so that lanes that read neighbouring slots meet no bank conflict.

struct alignas(16) Timing {
    double cost, time;
};

struct alignas(16) Holding {
    double charge, max_charge;
};

struct alignas(16) Ancestry {
    double level;
    u16 curve, last;
    int origin;
};

struct Front {
    Timing* timings;
    int capacity;
    int size = 0;  // At `capacity`, it has overflowed.

    __device__ __forceinline__ Holding* holdings() const { return reinterpret_cast<Holding*>(timings + capacity); }
    __device__ __forceinline__ Ancestry* ancestries() const {
        return reinterpret_cast<Ancestry*>(timings + 2 * capacity);
    }

    __device__ __forceinline__ Label at(int slot) const {
        const Timing timing = timings[slot];
        const Holding held = holdings()[slot];
        const Ancestry from = ancestries()[slot];
        return {timing.cost, timing.time, held.charge, held.max_charge, from.level, from.curve, from.last, from.origin};
    }

    __device__ __forceinline__ void put(int slot, const Label& label) {
        timings[slot] = {label.cost, label.time};
        holdings()[slot] = {label.charge, label.max_charge};
        ancestries()[slot] = {label.level, u16(label.curve), u16(label.last), label.origin};
    }

    // For one lane by itself: says whether any label of the front dominates this one.
    __device__ __forceinline__ bool has_better(const Tables& tables, const Label& label) const {
        bool found = false;
#pragma unroll 1
        for (int slot = 0; (slot < size) & !found; ++slot) found = dominates(tables, at(slot), label);
        return found;
    }

    // All lanes call this; those for which `wanted` holds have a label that the front does not dominate. They go in
    // one at a time, because labels within an epsilon of each other could otherwise all drop one another. The cheapest
    // goes first, since it is the likeliest to spare the others their insertion.
    __device__ __forceinline__ void insert(const Tables& tables, bool wanted, const Label& label) {
        while (warp_ballot(wanted) && size < capacity) {
            const bool is_mine = lane_id() == cheapest_lane(wanted, label.cost);
            __syncwarp();  // The front has been read.
            if (is_mine) put(size, label);
            __syncwarp();
            const Label newcomer = at(size);
            int free_slot = size;
            wanted = wanted && !is_mine;
            // A slot below 0 stands for the lane's own label, if that still waits. So one test serves both kinds.
#pragma unroll 1
            for (int slot = wanted ? lane_id() - WARP : lane_id(); slot < size; slot += WARP) {
                const Label other = slot < 0 ? label : at(slot);
                if (other.last != 0 && !dominates(tables, newcomer, other)) continue;
                if (slot < 0) {
                    wanted = false;
                } else {
                    ancestries()[slot].last = 0;
                    free_slot = slot;
                }
            }
            free_slot = warp_min(free_slot);
            __syncwarp();  // Those slots are marked before one is taken.
            if (free_slot == size) ++size;
            else if (is_mine) put(free_slot, label);
        }
        __syncwarp();
    }
};
