// What a row fixes before any label exists. Each lane takes every 32nd position.

// Measures the arc between two customers. This is a row's only floating point, but for its final cost.
__device__ __forceinline__ Arc measure_arc(const Tables& tables, int u, int v) {
    if (tables.has_matrix) return tables.arcs.row(u)[v];
    const double dx = tables.sites[u].x - tables.sites[v].x, dy = tables.sites[u].y - tables.sites[v].y;
    const double length = plane_distance(dx, dy, tables.round_steps, tables.round_offset);
    const double energy = rint(fmin(length * tables.energy_scale, double(tables.battery + 1)));
    return {i64(ceil(length * tables.distance_scale)), i64(energy)};
}

// Returns the most energy that entering any detour shorter than the arc may take, or -1 if there is no such detour.
__device__ __forceinline__ i64 energy_for_shortcuts(const Tables& tables, int u, int v, i64 arc) {
    i64 most = -1;
    if (tables.outbound.access[u].least_distance + tables.inbound.access[v].least_distance >= arc) return most;
#pragma unroll 1
    for (int entry = 0; entry < int(tables.num_charging_nodes); ++entry) {
        if (tables.outbound.distance.row(u)[entry] + tables.inbound.bound.row(v)[entry] >= arc) continue;
        const i64 energy = tables.outbound.energy.row(u)[entry];
        if (energy <= tables.battery) most = max(most, energy);
    }
    return most;
}

// Returns the greatest of `before`, as the last lane has it, and the values of the lanes up to this one.
__device__ __forceinline__ i64 running_max(i64 before, i64 value) {
    for (int offset = 1; offset < WARP; offset *= 2) value = max(value, __shfl_up_sync(ALL_LANES, value, offset));
    return max(value, from_lane(before, WARP - 1));
}

// Fills the steps, and returns the length of the giant tour.
__device__ __forceinline__ i64 preprocess(const Tables& tables, const Steps& steps, int n) {
    i64 length = 0, energy = 0, load = 0, to_charge = 0, homeward = 0, best_reach = 0;
    for (int first = 1; first <= n; first += WARP) {
        const int i = first + lane_id(), v = steps.node[min(i, n)], u = steps.node[max(min(i, n) - 1, 1)];
        Arc arc = i > 1 && i <= n ? measure_arc(tables, u, v) : Arc{0, 0};
        if (arc.distance == INFINITE) arc.distance = 0;
        i64 shortcut = -1;  // On the next arc.
        if (!tables.metric && i < n) {
            const i64 next = measure_arc(tables, v, steps.node[i + 1]).distance;
            if (next < INFINITE) shortcut = energy_for_shortcuts(tables, v, steps.node[i + 1], next);
        }
        const Access &entry = tables.outbound.access[u], &exit = tables.inbound.access[v];
        const Access& home = tables.outbound.access[v];
        const i64 station_path = tables.station_paths.row(entry.charging_node)[exit.charging_node];
        const bool exists = max(max(entry.distance, station_path), exit.distance) < INFINITE;
        const i64 extra = exists ? entry.distance + station_path + exit.distance - arc.distance : INFINITE;
        length += arc.distance;
        energy = from_lane(energy, WARP - 1) + inclusive_sum(arc.energy);
        load = from_lane(load, WARP - 1) + inclusive_sum(i <= n ? tables.sites[v].demand : 0);
        const i64 least_reach = energy + home.energy, reach = energy + tables.battery - exit.energy;
        to_charge = running_max(to_charge, least_reach);
        homeward = running_max(homeward, energy + max(home.depot_energy, shortcut));
        best_reach = running_max(best_reach, reach);
        if (i > n) continue;
        steps.arc(i) = arc.distance, steps.energy(i) = energy, steps.load(i) = load;
        steps.least_reach(i) = least_reach, steps.to_charge(i) = to_charge, steps.homeward(i) = homeward;
        steps.home_extra(i) = shortcut >= 0 ? INFINITE : home.depot_extra;
        steps.least_energy_extra(i) = extra, steps.later_extra(i) = reach == best_reach ? extra : INFINITE;
    }
    if (lane_id() < LOOKAHEAD) {  // Past the end no stop is worth waiting for, and a route may always end.
        const int beyond = n + 1 + lane_id();
        steps.later_extra(beyond) = INFINITE, steps.home_extra(beyond) = -INFINITE, steps.last[beyond] = INT_LIMIT;
    }
    __syncwarp();  // The searches read the steps of other lanes.

    i64 negated = -INFINITE;
    for (int first = n; first > 0; first -= WARP) {
        const int i = first - lane_id();
        if (!tables.metric) {  // A later customer may be the way to a charging node.
            negated = running_max(negated, i > 0 ? -steps.least_reach(i) : -INFINITE);
            if (i > 0) steps.least_reach(i) = -negated;
        }
        if (i <= 0) continue;
        const i64 limit = (i > 1 ? steps.load(i - 1) : 0) + tables.cargo;
        int last = i - 1;
        for (int stride = 1 << (31 - __clz(n)); stride; stride /= 2) {
            if (last + stride <= n && steps.load(last + stride) <= limit) last += stride;
        }
        steps.last[i] = last;
    }
    __syncwarp();
    return from_lane(inclusive_sum(length), WARP - 1);
}
