// The split: the shortest routes when only the cargo capacity counts. It chooses as engines/paper/cpu/split.py does,
// but keeps no queue: when the best start can carry no further, the lanes search the later ones.

// Makes `start` to `end` one route. No other starts inside it, and no label need be able to go home before its end.
__device__ __forceinline__ void fix_route(const Steps& steps, int start, int end) {
    for (int i = start + lane_id(); i < end; i += WARP) {
        steps.last[i + 1] = 0;
        if (steps.home_extra(i) < INFINITE) steps.home_extra(i) = -INFINITE;
    }
    if (lane_id() == 0) steps.last[start] = end;
}

// Leaves `last` open only where a route starts. Returns a status.
__device__ int split_row(const Tables& tables, const Steps& steps, int* chosen, int n,
                         i64 giant_tour_length, int& budget) {
    int best = 0, best_last = 0;
    i64 best_cost = INFINITE, closed = 0;
    for (int i = 1; i <= n; ++i) {
        const int v = steps.node[i];
        if (tables.has_matrix && i > 1 && tables.arcs.row(steps.node[i - 1])[v].distance == INFINITE) {
            best_cost = INFINITE;
        }
        const i64 leg_out = tables.inbound.distance.row(v)[0], leg_home = tables.outbound.distance.row(v)[0];
        const i64 cost = closed < INFINITE && leg_out < INFINITE ? closed + leg_out - steps.arc(i) : INFINITE;
        if (lane_id() == 0) steps.start_cost(i) = cost;
        if (cost <= best_cost) best = i, best_last = steps.last[i], best_cost = cost;
        if (best_last < i) {
            __syncwarp();  // Lane 0 wrote the costs.
            i64 least = INFINITE;
            int latest = 0;
            for (int start = best + 1 + lane_id(); start <= i; start += WARP) {
                if (steps.last[start] >= i && steps.start_cost(start) <= least) {
                    least = steps.start_cost(start), latest = start;
                }
            }
            if ((budget -= 1 + (i - best) / WARP) < 0) return OUT_OF_TIME;
            best_cost = warp_min(least);
            best = -warp_min(least == best_cost ? -latest : 0);
            if (best_cost < INFINITE) best_last = steps.last[best];
        }
        if (best_cost == INFINITE) return i;
        if (lane_id() == 0) chosen[i] = best;
        closed = leg_home < INFINITE ? best_cost + leg_home : INFINITE;
    }
    if (closed == INFINITE) return n + 1;
    if (giant_tour_length + closed >= tables.longest) return SPLIT_OFF_SCALE;

    __syncwarp();  // All lanes have finished with `last`.
    for (int end = n; end > 0; end = chosen[end] - 1) fix_route(steps, chosen[end], end);
    __syncwarp();
    return SOLVED;
}

// Makes the whole row one route, and returns a status.
__device__ int fix_one_route(const Steps& steps, int n) {
    const int last = steps.last[1];
    __syncwarp();
    fix_route(steps, 1, n);
    __syncwarp();
    return last < n ? last + 1 : SOLVED;
}

// Fixes the routes that the row's flags give. Returns a status, which names the first route that is too heavy.
//
// Each lane takes every 32nd position. Only a start reads its own `last`, so no lane reads what another writes.
__device__ int fix_given_routes(const Steps& steps, const u16* starts, int n) {
    int too_heavy = INT_LIMIT;
#pragma unroll 1
    for (int i = 1 + lane_id(); i <= n; i += WARP) {
        const int end = i == 1 || starts[i] ? end_of_route(starts, i, n) : 0;
        if (steps.last[i] < end) too_heavy = min(too_heavy, i);
        steps.last[i] = end;
        if (i < n && !starts[i + 1] && steps.home_extra(i) < INFINITE) steps.home_extra(i) = -INFINITE;
    }
    __syncwarp();
    too_heavy = warp_min(too_heavy);
    return too_heavy == INT_LIMIT ? SOLVED : too_heavy;
}
