// The moves to a position: route starts and detours. They depend on no label, so the lanes
// list them for 32 positions at once, one each. engines/untimed/cpu/detours.py lists the same ones in the same order.

// One lane's list, in global scratch memory. It counts on past its capacity, so that the caller sees an overflow.
struct MoveList {
    Move* moves;
    int capacity;
    int num_starts = 0, count = 0;
    i64 start_extra = 0, start_reach = -1;  // Of the best-charged start.

    __device__ void add(Move move) {
        if (count < capacity) moves[count] = move;
        ++count;
    }
};

__device__ __forceinline__ void list_starts(const Tables& tables, const Step* steps, int position, MoveList& list) {
    const Step& step = steps[position];
    if (step.last < position) return;
    const Access& access = tables.inbound.access[step.node];
    const i64 safe = steps[step.last].homeward;
    for (int index = access.first_path; index < access.end_path && list.start_reach < INFINITE; ++index) {
        const DepotPath& path = tables.inbound.depot_paths[index];
        const i64 reach = step.energy + tables.battery - path.energy;
        list.start_extra = path.distance - step.arc;
        list.start_reach = reach >= safe ? INFINITE : reach;
        const int stops = pack_stops(0, path.charging_node, true);
        if (reach >= step.least_reach) list.add({list.start_extra, list.start_reach, 0, 0, 0, stops});
    }
    list.num_starts = list.count;
}

// The reach with which a label passes up a detour.
__device__ __forceinline__ i64 enough_reach(const Tables& tables, const Step* step, i64 extra, i64 reach) {
    if (reach < step->least_reach) return 0;
    if (!tables.metric) return extra >= 0 ? reach : INFINITE;  // Even a full battery wants a shortcut.
    // It can wait for a later stop that costs no more, if until then it can also end its route for no more.
    i64 to_go_home = 0;
    bool found = false;
#pragma unroll 1
    for (const Step* const end = step + LOOKAHEAD; (step < end) & !found; ++step) {
        to_go_home = step->home_extra > extra ? step->homeward : to_go_home;
        found = step[1].surest <= extra;
    }
    return found ? min(reach, max(step[-1].least_reach, to_go_home)) : reach;
}

// Only `finish_detours` makes it whole: the search is divergent, so it does as little as it can.
__device__ __forceinline__ void add_detour(int entry, int exit, i64 length, i64 entry_energy, MoveList& list) {
    list.add({length, 0, entry_energy, INFINITE, 0, pack_stops(entry, exit, false)});
}

__device__ __forceinline__ void finish_detours(const Tables& tables, const Step* step, MoveList& list) {
    for (int index = list.num_starts; index < min(list.count, list.capacity); ++index) {
        Move move = list.moves[index];
        move.extra -= step->arc;
        move.reach = step->energy + tables.battery - tables.inbound.energy.row(step->node)[exit_of(move.stops)];
        move.need += step[-1].energy;
        move.enough = min(step[-1].energy + move.enough, enough_reach(tables, step, move.extra, move.reach));
        move.margin = list.start_reach >= move.reach ? list.start_extra : INFINITE;
        list.moves[index] = move;
    }
}

// The charging nodes next to `node`, by rising energy, through which a detour could be as short as `longest`. A lane's
// shortlist has its items WARP apart, so that the lanes' accesses coalesce. Counts on past `capacity`.
__device__ __forceinline__ int shortlist(const Side& near, int node, const Side& far, int other, i64 longest,
                                         Shortlisted* stops, int capacity) {
    const i16* const order = near.order.row(node);
    const i64 *const distances = near.distance.row(node), *const bounds = far.bound.row(other);
    const int num_charging_nodes = near.access[node].num_charging_nodes;
    int count = 0;
#pragma unroll 1
    for (int rank = 0; rank < num_charging_nodes; ++rank) {
        const int charging_node = order[rank];
        const bool chosen = distances[charging_node] + bounds[charging_node] <= longest;
        if (chosen & (count < capacity)) {
            stops[WARP * count] = {distances[charging_node], INFINITE, charging_node, INT_LIMIT};
        }
        count += chosen;
    }
    return count;
}

// The detours that are not dominated in (energy to the entry, length, energy from the exit). Returns the number of
// charging nodes and pairs tried. No loop has an early exit, so that the lanes meet again after each.
__device__ __forceinline__ int search_chains(const Tables& tables, const Step* step, Shortlisted* entries, int capacity,
                                             MoveList& list) {
    const Side &out = tables.outbound, &in = tables.inbound;
    const int u = step[-1].node, v = step->node;
    const i64 longest = min(step->surest + step->arc + SHORTLIST_MARGIN, INFINITE - 1);
    Shortlisted* const exits = entries + WARP * capacity;
    int num_entries = shortlist(out, u, in, v, longest, entries, capacity);
    const int num_exits = shortlist(in, v, out, u, longest, exits, capacity);
    if (max(num_entries, num_exits) > capacity) list.count = list.capacity + 1, num_entries = 0;
    if (num_exits == 0) num_entries = 0;
#pragma unroll 1
    for (const Shortlisted* entry = entries; entry < entries + WARP * num_entries; entry += WARP) {
        const int charging_node = entry->charging_node;
        const i64 to_entry = entry->distance, entry_energy = out.energy.row(u)[charging_node];
        const i64 least_length = to_entry + in.bound.row(v)[charging_node] - SHORTLIST_MARGIN;
        const i64* const chains = tables.chains.row(charging_node);
        i64 to_beat = INFINITE;
        Shortlisted* exit = exits;
        bool hopeful = true;
#pragma unroll 1
        while (hopeful) {
            const Shortlisted known = *exit;
            const i64 length = to_entry + chains[known.charging_node] + known.distance;
            to_beat = min(to_beat, known.shortest);
            if (length < to_beat) {
                // Whoever can afford this entry has no use for the longer detour to the same exit.
                if (known.latest < list.capacity) list.moves[known.latest].enough = entry_energy;
                exit->latest = list.count;
                add_detour(charging_node, known.charging_node, to_beat = length, entry_energy, list);
            }
            exit->shortest = to_beat;
            exit += WARP;
            hopeful = (exit < exits + WARP * num_exits) & (known.shortest > least_length);  // `shortest` only falls.
        }
    }
    return 2 * tables.num_charging_nodes + num_entries * num_exits;
}

// Each charging node is tested only against the best-charged one so far, which in the plane is enough.
__device__ __forceinline__ int search_single_stops(const Tables& tables, const Step* step, MoveList& list) {
    const Side &out = tables.outbound, &in = tables.inbound;
    const int u = step[-1].node, v = step->node, num_entries = out.access[u].num_charging_nodes;
    i64 best_energy = tables.battery + 1, its_length = -1;
    for (int rank = 0; rank < num_entries; ++rank) {
        const int charging_node = out.order.row(u)[rank];
        const i64 energy = in.energy.row(v)[charging_node];
        const i64 length = out.distance.row(u)[charging_node] + in.distance.row(v)[charging_node];
        if (energy < best_energy || (length < its_length && energy <= tables.battery)) {
            add_detour(charging_node, charging_node, length, out.energy.row(u)[charging_node], list);
        }
        if (energy < best_energy) best_energy = energy, its_length = length;
    }
    return num_entries;
}

// Returns the turns taken, as `search_chains` counts them.
__device__ __forceinline__ int list_moves(const Tables& tables, const Step* steps, int position,
                                          Shortlisted* shortlists, int capacity, MoveList& list) {
    list_starts(tables, steps, position, list);
    if (position == 1) return 0;
    const Step* step = steps + position;
    const Access &entry = tables.outbound.access[step[-1].node], &exit = tables.inbound.access[step->node];
    const i64 surest = step->surest + step->arc;
    int turns = 0;
    if (surest <= min(entry.least_distance + exit.least_distance, INFINITE - 1)) {
        // It is also the shortest, so the only one.
        add_detour(entry.charging_node, exit.charging_node, surest, entry.energy, list);
    } else if (tables.single_stop) {
        turns = search_single_stops(tables, step, list);
    } else {
        turns = search_chains(tables, step, shortlists, capacity, list);
    }
    finish_detours(tables, step, list);
    return turns + LOOKAHEAD / 2 * min(list.count, list.capacity);
}
