// What a row fixes before any label exists, and the bounds that follow from it. Each lane takes every 32nd position.

__device__ __forceinline__ Leg measure_arc(const Tables& tables, int u, int v) {
    if (tables.has_matrix) return leg_of(tables, tables.arcs, u, v);
    const double dx = tables.sites[u].x - tables.sites[v].x, dy = tables.sites[u].y - tables.sites[v].y;
    const double length = plane_distance(dx, dy, tables.round_steps, tables.round_offset);
    return {length * tables.cost_scale, length * tables.time_scale, length * tables.energy_scale};
}

// Lowers `last` to what the deadlines allow a vehicle that leaves `position` at this time with this charge.
__device__ __forceinline__ int last_in_time(const Tables& tables, const Step* steps, int position, int last,
                                            double time, double charge) {
    if (!tables.clocked) return last;
    const double lateness = time - steps[position].clock;
    const double charged_lateness = lateness - tables.curves.least_slope * (charge + steps[position].energy);
    const int end = min(last + 1, position + LOOKAHEAD);
    const auto meets = [&](const Deadlines deadlines) {
        return !((deadlines.plain < lateness) | (deadlines.charged < charged_lateness));
    };
    int next = position;
#pragma unroll 1
    while (next < end && meets(steps[next].tightest)) next += STRETCH;
#pragma unroll 1
    while (next < end && meets(steps[next].deadlines)) ++next;
    return next < end ? next - 1 : last;
}

// The least time and energy that an arc can take, cut so that sums over a row stay finite.
__device__ __forceinline__ Leg least_for_arc(const Tables& tables, int u, int v) {
    const Site &from = tables.sites[u], &to = tables.sites[v];
    const Leg arc = measure_arc(tables, u, v);
    Leg least = {0, fmin(arc.time, tables.longest_time), fmin(arc.energy, 2 * tables.battery)};
    if (!tables.metric) {
        least.time = fmin(least.time, from.time_to_station + to.time_from_station);
        least.energy = fmin(least.energy, from.energy_to_station + (tables.battery - to.most_charge));
    }
    return least;
}

__device__ __forceinline__ void find_tightest(Step* steps, int n) {
    for (int i = 1 + lane_id(); i <= n; i += WARP) {
        Deadlines tightest = steps[i].deadlines;
        for (int k = 1; k < STRETCH; ++k) {
            const Deadlines later = steps[min(i + k, n)].deadlines;
            tightest = {fmin(tightest.plain, later.plain), fmin(tightest.charged, later.charged)};
        }
        steps[i].tightest = tightest;
    }
    __syncwarp();  // The searches read them.
}

// The scans round unlike the CPU's loop, but their sums serve only as bounds, with margins.
__device__ __forceinline__ void survey(const Tables& tables, const int* nodes, Step* steps, int n) {
    double clock = 0, energy = 0;
    i64 load = 0;
    for (int first = 1; first <= n; first += WARP) {
        const int i = first + lane_id(), node = nodes[min(i, n)];
        const Site& site = tables.sites[node];
        const Leg arc = i > 1 && i <= n ? least_for_arc(tables, nodes[i - 1], node) : Leg{0, 0, 0};
        clock = from_lane(clock, WARP - 1) + inclusive_sum(arc.time + site.service);
        energy = from_lane(energy, WARP - 1) + inclusive_sum(arc.energy);
        load = from_lane(load, WARP - 1) + inclusive_sum(i <= n ? site.demand : 0);
        const double charged_deadline = site.charged_deadline - clock - tables.curves.least_slope * energy;
        const Deadlines deadlines = {site.deadline - clock, charged_deadline};
        if (i <= n) steps[i] = {deadlines, deadlines, clock, energy, energy + site.home_energy, load, node, 0};
    }
    __syncwarp();  // What follows reads the steps of other lanes.
    if (tables.clocked) find_tightest(steps, n);

    int last = n;
    for (int first = n; first > 0; first -= WARP) {  // Backwards: no route gets further than one that starts later.
        const int i = max(first - lane_id(), 1);
        const i64 limit = (i > 1 ? steps[i - 1].load : 0) + tables.cargo;
        int fitting = i - 1;
        for (int stride = 1 << (31 - __clz(n)); stride; stride /= 2) {
            if (fitting + stride <= n && steps[fitting + stride].load <= limit) fitting += stride;
        }
        const Site& site = tables.sites[steps[i].node];
        last = min(from_lane(last, WARP - 1),
                   last_in_time(tables, steps, i, fitting, site.opens + site.service, infinity()));
        for (int offset = 1; offset < WARP; offset *= 2) last = min(last, __shfl_up_sync(ALL_LANES, last, offset));
        if (first - lane_id() > 0) steps[i].last = last;
    }
    __syncwarp();
}
