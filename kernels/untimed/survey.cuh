// What a row fixes before any label exists. Each lane takes every 32nd position.

struct Leg {
    i64 distance, energy;
};

// The only floating point of a row but for its final cost.
__device__ Leg measure_arc(const Tables& tables, int u, int v) {
    if (tables.has_matrix) return {tables.arc_distance.row(u)[v], tables.arc_energy.row(u)[v]};
    const double dx = tables.sites[u].x - tables.sites[v].x, dy = tables.sites[u].y - tables.sites[v].y;
    const double length = plane_distance(dx, dy, tables.round_steps, tables.round_offset);
    const double energy = rint(fmin(length * tables.energy_scale, double(tables.battery + 1)));
    return {i64(ceil(length * tables.distance_scale)), i64(energy)};
}

// Fills one step from its prefix sums. The surest detour takes the least energy at both ends.
__device__ void describe_step(const Tables& tables, int u, int v, i64 arc, i64 energy, Step& step) {
    const Access &entry = tables.outbound.access[u], &exit = tables.inbound.access[v];
    const Access& home = tables.outbound.access[v];
    const i64 chain = tables.chains.row(entry.charging_node)[exit.charging_node];
    const bool exists = max(max(entry.distance, chain), exit.distance) < INFINITE;
    const i64 length = exists ? entry.distance + chain + exit.distance : INFINITE;
    step.node = v;
    step.arc = arc;
    step.energy = energy;
    step.least_reach = tables.metric ? energy + home.energy : energy;
    step.homeward = tables.metric ? energy + home.depot_energy : INFINITE;
    step.home_extra = home.depot_extra;
    step.surest = exists ? length - arc : INFINITE;
}

// Returns the length of the giant tour.
__device__ i64 survey(const Tables& tables, const int* nodes, Step* steps, int n) {
    i64 length = 0, energy = 0, load = 0;
    for (int first = 1; first <= n; first += WARP) {
        const int i = first + lane_id(), v = nodes[min(i, n)], u = nodes[max(min(i, n) - 1, 1)];
        Leg arc = i > 1 && i <= n ? measure_arc(tables, u, v) : Leg{0, 0};
        if (arc.distance == INFINITE) arc.distance = 0;
        length += arc.distance;
        energy = from_lane(energy, WARP - 1) + inclusive_sum(arc.energy);
        load = from_lane(load, WARP - 1) + inclusive_sum(i <= n ? tables.sites[v].demand : 0);
        if (i <= n) {
            describe_step(tables, u, v, arc.distance, energy, steps[i]);
            steps[i].load = load;
        }
    }
    if (lane_id() < LOOKAHEAD) {  // Past the end no stop is worth waiting for, and a route may always end.
        Step& beyond = steps[n + 1 + lane_id()];
        beyond.surest = INFINITE, beyond.home_extra = -INFINITE, beyond.last = INT_LIMIT;
    }
    __syncwarp();  // The search reads the loads of other lanes.

    for (int i = 1 + lane_id(); i <= n; i += WARP) {
        const i64 limit = (i > 1 ? steps[i - 1].load : 0) + tables.cargo;
        int last = i - 1;
        for (int stride = 1 << (31 - __clz(n)); stride; stride /= 2) {
            if (last + stride <= n && steps[last + stride].load <= limit) last += stride;
        }
        steps[i].last = last;
    }
    __syncwarp();
    return from_lane(inclusive_sum(length), WARP - 1);
}
