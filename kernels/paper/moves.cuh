// The moves to a position: route starts and detours. They depend on no label, so the lanes list them for 32 positions
// at once, one each, and leave a briefing for the forward pass.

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
                                            Briefing& briefing, MoveList<TRACING>& list) {
    if (briefing.last < position) return;
    const i64 safe = steps.homeward(briefing.last), arc = steps.arc(position);
    const DepotPath* path = &tables.inbound.depot_paths[access.first_path];
#pragma unroll 1
    for (const DepotPath* const end = path + access.num_paths; path < end && briefing.start_reach < FINISHED; ++path) {
        const i64 reach = briefing.energy + tables.battery - path->energy;
        briefing.start_extra = path->distance - arc;
        briefing.start_reach = reach >= safe ? FINISHED : reach;
        if (reach < briefing.least_reach) continue;
        list.add({briefing.start_extra, briefing.start_reach}, TRACING ? pack_stops(0, path->charging_node, true) : 0);
    }
}

// Copies what the lanes look ahead at into shared memory, from position `first` on. Each entry is read many times.
__device__ __forceinline__ void stage_prospects(const Steps& steps, int first, int n, Prospect* prospects) {
    for (int k = lane_id(); k < WARP + LOOKAHEAD && first + k < n + LOOKAHEAD; k += WARP) {
        prospects[k] = {steps.home_extra(first + k), steps.awaited(first + k + 1)};
    }
}

// The reach with which a label can pass up a stop that costs `extra`, for a later one that costs no more. Until then
// it must be able to end its route anywhere, also for no more.
__device__ __forceinline__ i64 reach_to_wait(const Steps& steps, const Prospect* prospects, int position, i64 extra) {
    int awaited = -1, dear_home = -1;
#pragma unroll
    for (int ahead = 0; ahead < LOOKAHEAD; ++ahead) {
        const Prospect prospect = prospects[ahead];
        if (prospect.home_extra > extra) dear_home = ahead;
        if (prospect.next_awaited <= extra) {
            awaited = ahead;
            break;
        }
    }
    if (awaited < 0) return INFINITE;
    return max(steps.to_charge(position + awaited), dear_home < 0 ? 0 : steps.homeward(position + dear_home));
}

// Returns the turns taken, or -1 if a list has overflowed.
template <bool TRACING>
__device__ __forceinline__ int list_detours(const Catalogue& catalogue, const Steps& steps, int position,
                                            const Access& exit, const Briefing& briefing, const Shortlists& shortlists,
                                            const Prospect* prospects, DetourList searched, MoveList<TRACING>& list) {
    const Tables& tables = catalogue.tables;
    const int u = steps.node[position - 1], v = steps.node[position];
    const Access& entry = tables.outbound.access[u];
    const i64 arc = steps.arc(position), surest = steps.surest(position) + arc, before = steps.energy(position - 1);
    Detour detour = {surest, entry.energy, exit.energy, INFINITE,
                     pack_stops(entry.charging_node, exit.charging_node, false)};
    const Detour* listed = nullptr;
    int count = 1, work = 0;
    // Unless the surest detour is also the shortest, and so the only one.
    if (surest > min(entry.least_distance + exit.least_distance, INFINITE - 1)) {
        const i64 number = u * (tables.num_customers + 1) + v;
        const Slot slot = catalogue.near.slots[int(number) & (catalogue.near.slots.length - 1)];
        listed = catalogue.near.detours.data + slot.first, count = slot.end - slot.first;
        if (slot.arc != number) {
            work = tables.single_stop ? search_single_stops(tables, u, v, searched)
                                       : search_chains(tables, u, v, surest, shortlists, searched);
            listed = searched.detours, count = searched.count > searched.capacity ? 0 : searched.count;
        }
    }
#pragma unroll 1
    for (int index = 0; index < count; ++index) {
        if (listed) detour = listed[index];
        const i64 extra = detour.length - arc, reach = briefing.energy + tables.battery - detour.exit_energy;
        const i64 need = before + detour.entry_energy;
        i64 enough = reach < briefing.least_reach ? 0 : before + detour.enough;
        if (extra >= 0) {  // Otherwise the detour is a shortcut, which even a full battery wants.
            enough = min(enough, reach);
            if (enough > need) enough = min(enough, reach_to_wait(steps, prospects, position, extra));
        }
        if (enough > need) list.add({extra, reach, need, enough}, detour.stops);
    }
    return searched.count > searched.capacity ? -1 : work + LOOKAHEAD / 2 * count;
}

// Returns as `list_detours` does.
template <bool TRACING>
__device__ __forceinline__ int brief(const Catalogue& catalogue, const Scratch& scratch, int workspace,
                                     const Steps& steps, const Prospect* prospects, int position) {
    const Tables& tables = catalogue.tables;
    const int capacity = scratch.moves.columns / WARP, mine = lane_id() * capacity;
    const int shortlist_capacity = scratch.shortlists.columns / (Shortlists::COLUMNS * WARP);
    MoveList<TRACING> list = {scratch.moves.row(workspace) + mine, scratch.stops.row(workspace) + mine, capacity};
    const Access& arriving = tables.inbound.access[steps.node[position]];
    const Access& home = tables.outbound.access[steps.node[position]];
    const int num_paths = steps.last[position + 1] > position ? home.num_paths : 0;
    const i64 energy = steps.energy(position);
    Briefing briefing = {steps.least_reach(position), energy, 0, -1,
                         num_paths ? tables.outbound.depot_paths[home.first_path].distance : 0,
                         num_paths ? energy + home.depot_energy : INFINITE,
                         home.first_path, u16(num_paths), u16(steps.last[position])};
    list_starts(tables, steps, position, arriving, briefing, list);
    briefing.num_starts = list.count;
    int work = 0;
    if (position > 1) {
        const Shortlists shortlists = {scratch.shortlists.row(workspace) + lane_id(), shortlist_capacity};
        const DetourList searched = {scratch.detours.row(workspace) + mine, capacity};
        work = list_detours(catalogue, steps, position, arriving, briefing, shortlists, prospects, searched, list);
    }
    briefing.num_detours = list.count - briefing.num_starts;
    scratch.briefings.row(workspace)[lane_id()] = briefing;
    return list.count > capacity ? -1 : work;
}
