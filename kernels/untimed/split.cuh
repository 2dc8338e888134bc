// The split: the shortest routes when only the cargo capacity counts. It chooses as engines/untimed/cpu/split.py does,
// but keeps no queue: when the best start can carry no further, the lanes search the later ones.

// Leaves Step::last open only where a route starts. Returns a status.
__device__ int split_row(const Tables& tables, Step* steps, int n, i64 giant_tour_length, int& budget) {
    int best = 0, best_last = 0;
    i64 best_cost = INFINITE, closed = 0;
    for (int i = 1; i <= n; ++i) {
        const int v = steps[i].node;
        if (tables.has_matrix && i > 1 && tables.arc_distance.row(steps[i - 1].node)[v] == INFINITE) {
            best_cost = INFINITE;
        }
        const i64 leg_out = tables.inbound.distance.row(v)[0], leg_home = tables.outbound.distance.row(v)[0];
        const i64 cost = closed < INFINITE && leg_out < INFINITE ? closed + leg_out - steps[i].arc : INFINITE;
        if (lane_id() == 0) steps[i].start_cost = cost;
        if (cost <= best_cost) best = i, best_last = steps[i].last, best_cost = cost;
        if (best_last < i) {
            __syncwarp();  // Lane 0 wrote the costs.
            i64 least = INFINITE;
            int latest = 0;
            for (int start = best + 1 + lane_id(); start <= i; start += WARP) {
                if (steps[start].last >= i && steps[start].start_cost <= least) {
                    least = steps[start].start_cost, latest = start;
                }
            }
            if ((budget -= 1 + (i - best) / WARP) < 0) return OUT_OF_TIME;
            best_cost = warp_min(least);
            best = -warp_min(least == best_cost ? -latest : 0);
            if (best_cost < INFINITE) best_last = steps[best].last;
        }
        if (best_cost == INFINITE) return i;
        if (lane_id() == 0) steps[i].chosen = best;
        closed = leg_home < INFINITE ? best_cost + leg_home : INFINITE;
    }
    if (closed == INFINITE) return n + 1;
    if (giant_tour_length + closed >= tables.longest) return SPLIT_OFF_SCALE;

    __syncwarp();  // All lanes have finished with Step::last.
    for (int i = 1 + lane_id(); i <= n; i += WARP) steps[i].last = 0, steps[i].home_extra = -INFINITE;
    __syncwarp();
    if (lane_id() == 0) {
        for (int end = n; end > 0; end = steps[end].chosen - 1) {
            steps[steps[end].chosen].last = end;
            steps[end].home_extra = tables.outbound.access[steps[end].node].depot_extra;
        }
    }
    __syncwarp();
    return SOLVED;
}

// No other route starts inside it, and no label need be able to go home before its end. Returns a status.
__device__ int fix_one_route(Step* steps, int n) {
    const int last = steps[1].last;
    for (int i = 1 + lane_id(); i < n; i += WARP) steps[i + 1].last = 0, steps[i].home_extra = -INFINITE;
    __syncwarp();
    return last < n ? last + 1 : SOLVED;
}
