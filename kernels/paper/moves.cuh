// The moves to a position: route starts and detours. They depend on no label, so the lanes list them for 32 positions
// at once, one each, and leave a summary for the labelling.

// One lane's list, in global scratch memory. It counts on past its capacity, so that the caller sees an overflow.
template <bool TRACING>
struct MoveList {
    Move* moves;
    int* stops;
    int capacity;
    int count = 0;

    __device__ __forceinline__ void add(const Move& move, int its_stops) {
        if (count < capacity) moves[count] = move;
        if (TRACING && count < capacity) stops[count] = its_stops;
        ++count;
    }
};

template <bool TRACING>
__device__ __forceinline__ void list_starts(const Tables& tables, const Steps& steps, int position,
                                            const Access& access,
                                            PositionSummary& summary, MoveList<TRACING>& list) {
    if (summary.last < position) return;
    const i64 safe = steps.homeward(summary.last), arc = steps.arc(position);
    const DepotPath* path = &tables.inbound.depot_paths[access.first_path];
#pragma unroll 1
    for (const DepotPath* const end = path + access.num_paths; path < end && summary.start_reach < FINISHED; ++path) {
        const i64 reach = summary.energy + tables.battery - path->energy;
        summary.start_extra = path->distance - arc;
        summary.start_reach = reach >= safe ? FINISHED : reach;
        if (reach < summary.least_reach) continue;
        list.add({summary.start_extra, summary.start_reach}, TRACING ? pack_stops(0, path->charging_node, true) : 0);
    }
}

// Copies what the lanes look ahead at into shared memory, from position `first` on. Each entry is read many times.
__device__ __forceinline__ void stage_lookahead(const Steps& steps, int first, int n, Lookahead* lookahead) {
    for (int k = lane_id(); k < WARP + LOOKAHEAD && first + k < n + LOOKAHEAD; k += WARP) {
        lookahead[k] = {steps.home_extra(first + k), steps.later_extra(first + k + 1)};
    }
}

// Returns the reach with which a label can pass up a stop that costs `extra`, for a later one that costs no more. Until
// then it must be able to end its route anywhere, also for no more.
__device__ __forceinline__ i64 reach_to_wait(const Steps& steps, const Lookahead* lookahead, int position, i64 extra) {
    int later = -1, dear_home = -1;
#pragma unroll
    for (int ahead = 0; ahead < LOOKAHEAD; ++ahead) {
        const Lookahead entry = lookahead[ahead];
        if (entry.home_extra > extra) dear_home = ahead;
        if (entry.next_later_extra <= extra) {
            later = ahead;
            break;
        }
    }
    if (later < 0) return INFINITE;
    return max(steps.to_charge(position + later), dear_home < 0 ? 0 : steps.homeward(position + dear_home));
}

// Lists the detours to a position. Returns the work units taken, or -1 if a list has overflowed.
template <bool TRACING>
__device__ __forceinline__ int list_detours(const CachedTables& cached, const Steps& steps, int position,
                                            const Access& exit, const PositionSummary& summary,
                                            const Shortlists& shortlists, const Lookahead* lookahead,
                                            DetourList searched, MoveList<TRACING>& list) {
    const Tables& tables = cached.tables;
    const int u = steps.node[position - 1], v = steps.node[position];
    const Access& entry = tables.outbound.access[u];
    const i64 arc = steps.arc(position), longest_useful = steps.least_energy_extra(position) + arc,
              before = steps.energy(position - 1);
    Detour detour = {longest_useful, entry.energy, exit.energy, INFINITE,
                     pack_stops(entry.charging_node, exit.charging_node, false)};
    const Detour* listed = nullptr;
    int count = 1, work = 0;
    // Unless the least-energy detour is also the shortest, and so the only one.
    if (longest_useful > min(entry.least_distance + exit.least_distance, INFINITE - 1)) {
        const i64 number = u * (tables.num_customers + 1) + v;
        const Slot slot = cached.near.slots[int(number) & (cached.near.slots.length - 1)];
        listed = cached.near.detours.data + slot.first, count = slot.end - slot.first;
        if (slot.arc != number) {
            work = tables.single_stop ? search_single_stops(tables, u, v, searched)
                                       : search_station_paths(tables, u, v, longest_useful, shortlists, searched);
            listed = searched.detours, count = searched.count > searched.capacity ? 0 : searched.count;
        }
    }
#pragma unroll 1
    for (int index = 0; index < count; ++index) {
        if (listed) detour = listed[index];
        const i64 extra = detour.length - arc, reach = summary.energy + tables.battery - detour.exit_energy;
        const i64 need = before + detour.entry_energy;
        i64 enough = reach < summary.least_reach ? 0 : before + detour.enough;
        if (extra >= 0) {  // Otherwise the detour is a shortcut, which even a full battery wants.
            enough = min(enough, reach);
            if (enough > need) enough = min(enough, reach_to_wait(steps, lookahead, position, extra));
        }
        if (enough > need) list.add({extra, reach, need, enough}, detour.stops);
    }
    return searched.count > searched.capacity ? -1 : work + LOOKAHEAD / 2 * count;
}

struct Listed {
    int num_moves;
    int work;  // What `list_detours` returns.
};

// Lists the moves to a position, and writes its summary.
template <bool TRACING>
__device__ __forceinline__ Listed summarise(const CachedTables& cached, const Scratch& scratch, int workspace,
                                            const Steps& steps, const Lookahead* lookahead, int position) {
    const Tables& tables = cached.tables;
    const int capacity = scratch.moves.columns / WARP, mine = lane_id() * capacity;
    const int shortlist_capacity = scratch.shortlists.columns / (Shortlists::COLUMNS * WARP);
    MoveList<TRACING> list = {scratch.moves.row(workspace) + mine, scratch.stops.row(workspace) + mine, capacity};
    const Access& arriving = tables.inbound.access[steps.node[position]];
    const Access& home = tables.outbound.access[steps.node[position]];
    const int num_paths = steps.last[position + 1] > position ? home.num_paths : 0;
    const i64 energy = steps.energy(position);
    PositionSummary summary = {steps.least_reach(position), energy, 0, -1,
                         num_paths ? tables.outbound.depot_paths[home.first_path].distance : 0,
                         num_paths ? energy + home.depot_energy : INFINITE,
                         home.first_path, u16(num_paths), u16(steps.last[position])};
    list_starts(tables, steps, position, arriving, summary, list);
    summary.num_starts = list.count;
    PositionSummary& stored = scratch.summaries.row(workspace)[lane_id()];
    stored = summary;  // Now, so that it takes no registers during the search for detours.
    int work = 0;
    if (position > 1) {
        const Shortlists shortlists = {scratch.shortlists.row(workspace) + lane_id(), shortlist_capacity};
        const DetourList searched = {scratch.detours.row(workspace) + mine, capacity};
        work = list_detours(cached, steps, position, arriving, summary, shortlists, lookahead, searched, list);
    }
    stored.num_detours = list.count - summary.num_starts;
    return {list.count, list.count > capacity ? -1 : work};
}
