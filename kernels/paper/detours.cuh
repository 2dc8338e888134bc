// One lane's search for the detours of an arc that are not dominated in (energy to the entry, length, energy from the
// exit). cpu/detours.py lists the same ones in the same order.

// It counts on past its capacity, so that the caller sees an overflow.
struct DetourList {
    Detour* detours;
    int capacity;
    int count = 0;

    __device__ __forceinline__ void add(const Tables& tables, int v, int entry, int exit, i64 length,
                                        i64 entry_energy) {
        const i64 exit_energy = tables.inbound.energy.row(v)[exit];
        if (count < capacity)
            detours[count] = {length, entry_energy, exit_energy, INFINITE, pack_stops(entry, exit, false)};
        ++count;
    }
};

// A lane's items lie WARP apart, so that the lanes' accesses coalesce.
struct Shortlists {
    static constexpr int COLUMNS = 5, KEY_BITS = 10;

    i64* items;
    int capacity;

    __device__ __forceinline__ i64* column(int index) const { return items + index * capacity * WARP; }
    __device__ static __forceinline__ int node_of(i64 key) { return int(key) & ((1 << KEY_BITS) - 1); }
};

struct alignas(16) Quartet {
    int values[4];
};

// Lists the charging nodes next to `node` through which a detour could be as short as `longest`, as keys that sort by
// energy. Coarse lengths let in a few more, at a quarter of the loads. The count goes on past `capacity`.
__device__ __forceinline__ int shortlist(const Tables& tables, const Side& near, int node, const Side& far, int other,
                                         int longest, i64* keys, int capacity) {
    const Quartet* const distances = reinterpret_cast<const Quartet*>(near.coarse_distance.row(node));
    const Quartet* const bounds = reinterpret_cast<const Quartet*>(far.coarse_bound.row(other));
    int count = 0;
#pragma unroll 1
    for (int first = 0; first < int(tables.num_charging_nodes); first += 32) {
        u32 chosen = 0;
#pragma unroll 1
        for (int next = first; next < min(first + 32, int(tables.num_charging_nodes)); next += 4) {
            const Quartet distance = distances[next / 4], bound = bounds[next / 4];
            for (int k = 0; k < 4; ++k)
                chosen |= u32(distance.values[k] + bound.values[k] <= longest) << (next - first + k);
        }
#pragma unroll 1
        for (; chosen; chosen &= chosen - 1) {
            const int charging_node = first + __ffs(chosen) - 1;
            const i64 energy = near.energy.row(node)[charging_node];
            const i64 key = energy << Shortlists::KEY_BITS | charging_node;
            const int rank = count;
            count += energy <= tables.battery;
            if (rank == count || rank >= capacity) continue;
            i64* place = keys + WARP * rank;
#pragma unroll 1
            for (; place != keys && place[-WARP] > key; place -= WARP) *place = place[-WARP];
            *place = key;
        }
    }
    return count;
}

// Lists the detours, and returns the work units taken. No loop has an early exit, so that the lanes meet again after
// each.
__device__ __forceinline__ int search_station_paths(const Tables& tables, int u, int v, i64 longest_useful,
                                                    const Shortlists& lists, DetourList& found) {
    const Side &out = tables.outbound, &in = tables.inbound;
    const int longest = min((longest_useful + SHORTLIST_MARGIN) >> tables.coarse_bits, i64(COARSE_INFINITE - 1));
    i64 *const entries = lists.column(0), *const exits = lists.column(1), *const exit_distances = lists.column(2);
    // Per exit: the least length so far that takes no more energy at either end, and the detour last listed.
    i64 *const shortest = lists.column(3), *const latest = lists.column(4);
    int num_entries = shortlist(tables, out, u, in, v, longest, entries, lists.capacity);
    int num_exits = shortlist(tables, in, v, out, u, longest, exits, lists.capacity);
    if (max(num_entries, num_exits) > lists.capacity) found.count = found.capacity + 1, num_exits = 0;
    if (num_exits == 0) num_entries = 0;
#pragma unroll 1
    for (int j = 0; j < WARP * num_exits; j += WARP) {
        exit_distances[j] = in.distance.row(v)[lists.node_of(exits[j])], shortest[j] = INFINITE, latest[j] = INT_LIMIT;
    }
#pragma unroll 1
    for (int k = 0; k < WARP * num_entries; k += WARP) {
        const int entry = lists.node_of(entries[k]);
        const i64 to_entry = out.distance.row(u)[entry], entry_energy = entries[k] >> Shortlists::KEY_BITS;
        const i64 least_length = to_entry + in.bound.row(v)[entry] - SHORTLIST_MARGIN;
        i64 to_beat = INFINITE;
        bool may_improve = true;
#pragma unroll 1
        for (int j = 0; may_improve; j += WARP) {
            const int exit = lists.node_of(exits[j]);
            const i64 length = to_entry + tables.station_paths.row(entry)[exit] + exit_distances[j],
                      known = shortest[j];
            to_beat = min(to_beat, known);
            if (length < to_beat) {
                // Whoever can afford this entry has no use for the longer detour to the same exit.
                if (latest[j] < found.capacity) found.detours[latest[j]].enough = entry_energy;
                latest[j] = found.count;
                found.add(tables, v, entry, exit, to_beat = length, entry_energy);
            }
            shortest[j] = to_beat;
            may_improve = (j + WARP < WARP * num_exits) & (known > least_length);  // `shortest` only falls.
        }
    }
    return tables.num_charging_nodes + (num_entries + num_exits) * max(num_entries, num_exits);
}

// Each charging node is tested only against the best-charged one so far, which in the plane is enough.
__device__ __forceinline__ int search_single_stops(const Tables& tables, int u, int v, DetourList& found) {
    const Side &out = tables.outbound, &in = tables.inbound;
    i64 best_energy = tables.battery + 1, its_length = -1;
#pragma unroll 1
    for (int rank = 0; rank < int(tables.num_charging_nodes); ++rank) {
        const int stop = out.order.row(u)[rank];
        const i64 entry_energy = out.energy.row(u)[stop], energy = in.energy.row(v)[stop];
        if (entry_energy > tables.battery) break;
        const i64 length = out.distance.row(u)[stop] + in.distance.row(v)[stop];
        if (energy < best_energy || (length < its_length && energy <= tables.battery)) {
            found.add(tables, v, stop, stop, length, entry_energy);
        }
        if (energy < best_energy) best_energy = energy, its_length = length;
    }
    return tables.num_charging_nodes;
}
