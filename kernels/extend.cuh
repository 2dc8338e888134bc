// Label extension: going home, starting routes and charging, with the lanes over labels.
// It makes the same labels as fpscp_gpu/cpu/extend.py; docs/algorithm.md proves each rule.

constexpr int NO_PARENT = -1;

// The best way to have ended a route.
struct Closed {
    i64 cost;
    int origin, entry;
};

// The best-charged new route.
struct Start {
    i64 cost, reach;
};

struct Detour {
    i64 extra;   // The distance that it adds.
    i64 need;    // The reach that it takes.
    i64 enough;  // The reach with which a label has something better.
    i64 reach;   // The reach that it gives.
    int stops;
};

// Ties go to the shorter way, then the higher last.
template <bool TRACING>
__device__ __forceinline__ Closed go_home(const Tables& tables, const Step& step, const Front<TRACING>& front) {
    i64 best = INFINITE;
    int best_way = 0, best_slot = 0;
    for (int slot = lane_id(); slot < front.size; slot += WARP) {
        const Resources label = front.resources[slot];
        const i64 energy_left = front.lasts[slot].alive ? label.reach - step.energy : -1;
#pragma unroll 1
        for (int index = step.first_way_home; index < step.end_way_home; ++index) {
            const Way& way = tables.outbound.ways[index];
            if (way.energy > energy_left) continue;
            const i64 total = label.cost + way.distance;
            const bool wins_tie = TRACING && total == best && index <= best_way &&
                                  (index < best_way || front.lasts[slot].alive > front.lasts[best_slot].alive);
            if (total < best || wins_tie) best = total, best_way = index, best_slot = slot;
            break;
        }
    }
    const i64 cost = warp_min(best);
    if (!TRACING || cost == INFINITE) return {cost, NO_PARENT, 0};
    const int way = warp_min(best == cost ? best_way : step.end_way_home);
    const int rank = best == cost && best_way == way ? -front.lasts[best_slot].alive : 0;
    const int owner = first_lane(ballot(rank == warp_min(rank)));
    return {cost, from_lane(rank ? front.origins[best_slot] : 0, owner), int(tables.outbound.ways[way].point)};
}

template <bool TRACING>
__device__ __forceinline__ Start start_routes(const Tables& tables, const Step* steps, int position, Closed closed,
                                              Front<TRACING>& front) {
    const Step& step = steps[position];
    const int last = step.last, end = step.end_way_in;
    const i64 base = closed.cost - step.arc, full = step.energy + tables.battery;
    const i64 safe = steps[last].homeward, least_reach = step.least_reach;
    Start start = {INFINITE, -1};
#pragma unroll 1
    for (int index = step.first_way_in; index < end && start.reach < INFINITE; ++index) {
        const Way& way = tables.inbound.ways[index];
        const i64 reach = full - way.energy;
        // A label that can serve its whole load and drive home never charges again.
        start = {base + way.distance, reach >= safe ? INFINITE : reach};
        if (reach < least_reach) continue;
        front.insert(start.cost, start.reach, last, {closed.origin, position, pack_stops(closed.entry, way.point, true)});
    }
    return start;
}

// The reach with which a label passes up a detour. Each lane may ask about a different one.
__device__ __forceinline__ i64 enough_reach(const Tables& tables, const Step* step, i64 extra, i64 reach) {
    if (reach < step->least_reach) return 0;
    if (!tables.metric) return extra >= 0 ? reach : INFINITE;  // Even a full battery wants a shortcut.
    // It can wait for a later stop that costs no more, if until then it can also end its route for no more.
    const Step* dear_home = nullptr;
#pragma unroll
    for (int ahead = 0; ahead < LOOKAHEAD; ++ahead) {
        if (step[ahead].home_extra > extra) dear_home = step + ahead;
        if (step[ahead + 1].surest <= extra) {
            return min(reach, max(step[ahead].least_reach, dear_home ? dear_home->homeward : 0));
        }
    }
    return reach;
}

// Inserts a child of each parent that can afford the detour and has nothing better.
template <bool TRACING>
__device__ __forceinline__ void take_detour(const Step* steps, int position, Detour detour, Start start, int num_parents,
                                            Front<TRACING>& front) {
    const i64 too_costly = start.reach >= detour.reach ? start.cost : INFINITE;
    ++front.passes;
    for (int slot = lane_id(); slot < num_parents; slot += WARP) {
        const Resources parent = front.resources[slot];
        const int last = front.lasts[slot].parent;
        const i64 cost = parent.cost + detour.extra;
        bool pending = (last > 0) & (parent.reach >= detour.need) & (parent.reach < detour.enough) & (cost < too_costly);
        u32 owners = ballot(pending);
        if (!owners) continue;
        const u32 safe = ballot(pending && detour.reach >= steps[last].homeward);
        do {
            const int owner = top_lane(owners), child_last = from_lane(last, owner);
            const i64 child_cost = from_lane(cost, owner);
            const int origin = TRACING ? from_lane(pending ? front.origins[slot] : 0, owner) : 0;
            front.insert(child_cost, safe >> owner & 1 ? INFINITE : detour.reach, child_last,
                         {origin, position, detour.stops});
            // Siblings that this child dominates need no pass of their own.
            pending &= (cost < child_cost) | (last > child_last) | (safe >> lane_id() & ~(safe >> owner) & 1);
            owners = ballot(pending);
        } while (owners);
    }
}
