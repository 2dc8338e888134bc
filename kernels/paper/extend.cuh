// Label extension: going home, starting routes and charging, with the lanes over labels and moves.
// It makes the same labels as engines/paper/cpu/extend.py; docs/algorithm.md proves each rule.

constexpr int NO_PARENT = -1;

// The cheapest end of a route.
struct Closed {
    i64 cost;
    int origin, entry;
};

// Each lane finds the cheapest way home of the labels that it is shown. Ties go to the shorter depot path, then the
// higher last.
template <bool TRACING>
struct GoingHome {
    const DepotPath* paths;
    const PositionSummary& summary;
    i64 best = INFINITE;
    int best_rank = 0, best_origin = 0;

    __device__ __forceinline__ void operator()(const Resources& label, int last, int origin) {
        i64 distance = summary.home_distance;
        int path = 0;
        if (label.reach < summary.home_need) {
            const i64 energy_left = label.reach - summary.energy;
#pragma unroll 1
            for (path = 1; path < summary.num_paths && paths[path].energy > energy_left;) ++path;
            if (path >= summary.num_paths) return;
            distance = paths[path].distance;
        }
        const i64 total = label.cost + distance;
        const int rank = TRACING ? path << 16 | (0xffff - last) : 0;
        if (total < best || (total == best && rank < best_rank)) best = total, best_rank = rank, best_origin = origin;
    }

    // All lanes call this.
    __device__ __forceinline__ Closed cheapest() const {
        const i64 cost = warp_min(best);
        if (!TRACING || cost == INFINITE) return {cost, NO_PARENT, 0};
        const int rank = warp_min(best == cost ? best_rank : INT_LIMIT);
        const int origin = warp_min(best == cost && best_rank == rank ? best_origin : INT_LIMIT);
        return {cost, origin, int(paths[rank >> 16].charging_node)};
    }
};

template <bool TRACING>
__device__ __forceinline__ void start_routes(const PositionSummary& summary, const Move* starts, const int* stops,
                                             Closed closed, Front<TRACING>& front) {
    const int first_slot = front.size, num_fitting = min(summary.num_starts, front.capacity - first_slot);
    front.size += summary.num_starts;
#pragma unroll 1
    for (int index = lane_id(); index < num_fitting; index += WARP) {
        const Origin origin = {closed.origin, TRACING ? stops[index] | pack_stops(closed.entry, 0, false) : 0};
        // The last start, which is mostly the only one, is in the summary too. That spares a wait for global memory.
        Resources start = {summary.start_extra, summary.start_reach};
        if (index < summary.num_starts - 1) start = {starts[index].extra, starts[index].reach};
        front.put(first_slot + index, {closed.cost + start.cost, start.reach}, summary.last, origin);
    }
}

// Each lane tries one pair of a detour and a label. Fronts are narrow, so one iteration usually covers several detours.
template <bool TRACING>
__device__ __forceinline__ void charge(const PositionSummary& summary, const i64* homeward, int position,
                                       const Move* detours, const int* stops, int num_parents, i64 closed_cost,
                                       Front<TRACING>& front) {
    const u32 num_pairs = summary.num_detours * num_parents;
    const i64 start_cost = closed_cost < INFINITE ? closed_cost + summary.start_extra : INFINITE;
#pragma unroll 1
    for (u32 first = 0; first < num_pairs; first += WARP) {
        const u32 pair = min(first + lane_id(), num_pairs - 1);
        // An integer division takes twenty instructions. This one is exact up to MOST_PAIRS of buffers.py.
        const u32 index = __fdividef(pair + 0.5f, num_parents), slot = pair - index * num_parents;
        const Move move = detours[index];
        const Resources parent = front.resources[slot];
        const int last = front.tags[slot].last;
        // A label that can serve its whole load and drive home needs no more charge. Every lane looks that up, so that
        // this load and the move's are in flight together.
        const i64 reach = move.reach >= homeward[last] ? FINISHED : move.reach;
        const i64 cost = parent.cost + move.extra;
        const bool beaten_by_start = (summary.start_reach >= move.reach) & (cost >= start_cost);
        const bool needs_it = (parent.reach >= move.need) & (parent.reach < move.enough) & (last >= position);
        const bool wanted = (first + lane_id() < num_pairs) & needs_it & !beaten_by_start;
        const int new_slot = front.claim_slot(wanted);
        if (wanted & (new_slot < front.capacity)) {
            const Origin origin = TRACING ? Origin{front.origins[slot].entry, stops[index]} : Origin{};
            front.put(new_slot, {cost, reach}, last, origin);
        }
    }
}
