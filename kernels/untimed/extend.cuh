// Label extension: going home, starting routes and charging, with the lanes over labels and moves.
// It makes the same labels as engines/untimed/cpu/extend.py; docs/algorithm.md proves each rule.

constexpr int NO_PARENT = -1;

// The cheapest end of a route.
struct Closed {
    i64 cost;
    int origin, entry;
};

// Ties go to the shorter depot path, then the higher last.
template <bool TRACING>
__device__ __forceinline__ Closed go_home(const Tables& tables, const Step& step, const Front<TRACING>& front) {
    const Access& access = tables.outbound.access[step.node];
    const DepotPath* const first_path = &tables.outbound.depot_paths[access.first_path];
    const DepotPath* const end = &tables.outbound.depot_paths[access.end_path];
    i64 best = INFINITE;
    int best_rank = 0, best_slot = 0;
#pragma unroll 1
    for (int slot = lane_id(); slot < front.size; slot += WARP) {
        const Resources label = front.resources[slot];
        const i64 energy_left = label.reach - step.energy;
        const DepotPath* path = first_path;
#pragma unroll 1
        while (path < end && path->energy > energy_left) ++path;
        if (path == end) continue;
        const i64 total = label.cost + path->distance;
        const int rank = TRACING ? int(path - first_path) << 16 | 0xffff - front.tags[slot].last : 0;
        if (total < best || (total == best && rank < best_rank)) best = total, best_rank = rank, best_slot = slot;
    }
    const i64 cost = warp_min(best);
    if (!TRACING || cost == INFINITE) return {cost, NO_PARENT, 0};
    const int rank = warp_min(best == cost ? best_rank : INT_LIMIT);
    const int slot = warp_min(best == cost && best_rank == rank ? best_slot : INT_LIMIT);
    return {cost, front.origins[slot].entry, int(first_path[rank >> 16].charging_node)};
}

template <bool TRACING>
__device__ __forceinline__ void start_routes(const Move* starts, int count, int last, Closed closed,
                                             Front<TRACING>& front) {
#pragma unroll 1
    for (int first = 0; first < count; first += WARP) {
        const Move& move = starts[min(first + lane_id(), count - 1)];
        const Origin origin = {closed.origin, move.stops | pack_stops(closed.entry, 0, false)};
        front.append(first + lane_id() < count, {closed.cost + move.extra, move.reach}, last, origin);
    }
}

// Each lane tries one pair of a detour and a label. Fronts are narrow, so a pass usually covers several detours.
template <bool TRACING>
__device__ __forceinline__ void charge(const Step* steps, int position, const Move* detours, int num_detours,
                                       int num_parents, i64 closed_cost, Front<TRACING>& front) {
    const u32 num_pairs = num_detours * num_parents;
#pragma unroll 1
    for (u32 first = 0; first < num_pairs; first += WARP) {
        const u32 pair = min(first + lane_id(), num_pairs - 1), slot = pair % num_parents;
        const Move move = detours[pair / num_parents];
        const Resources parent = front.resources[slot];
        const int last = front.tags[slot].last;
        const i64 cost = parent.cost + move.extra;
        const bool beaten_by_start = (max(closed_cost, move.margin) < INFINITE) & (cost >= closed_cost + move.margin);
        const bool needs_it = (parent.reach >= move.need) & (parent.reach < move.enough) & (last >= position);
        const bool wanted = (first + lane_id() < num_pairs) & needs_it & !beaten_by_start;
        // A label that can serve its whole load and drive home never charges again.
        const i64 reach = move.reach >= steps[last].homeward ? INFINITE : move.reach;
        front.append(wanted, {cost, reach}, last, {TRACING ? front.origins[slot].entry : 0, move.stops});
    }
}
