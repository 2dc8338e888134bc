// Tidies a tour into the plan that a driver would want of equally cheap ones: no needless stop, and no needless energy.
// It is the twin of fpscp_gpu/decoding/tidying.py. All of it is for one lane by itself.

constexpr double EQUAL = 1e-12;  // Costs that differ by less than this share.
// Each run of stops is tried by driving its route, so the work is cubic in a path of stations on a straight line. A row
// that takes more than this is left to the CPU. Estimated from one launch on an H100, it is a quarter of a second.
constexpr int MOST_VISITS_DRIVEN = 400000;

// Leaves unbought the energy that would come home, from the last stop back. That makes no arrival later.
__device__ __forceinline__ void trim_charges(const SimulationTables& tables, const Trace& trace, int first) {
    const Driven route = drive_route(tables, trace, first, 0);
    double surplus = route.level;
#pragma unroll 1
    for (int at = route.end - 1; at >= first; --at) {
        const double spared = fmax(fmin(surplus, trace.charges[at]), 0.0);
        trace.charges[at] -= spared;
        surplus -= spared;
    }
}

__device__ __forceinline__ bool is_stop(const SimulationTables& tables, const Trace& trace, int at) {
    return trace.nodes[at] > tables.num_customers() && !is_reload(trace.nodes[at]);
}

// Says whether the route costs the same with the stops from `start` to `last` as without, if no charging is counted.
__device__ __forceinline__ bool are_on_the_way(const SimulationTables& tables, const Trace& trace, int first, int start,
                                               int last) {
    const Vehicle& vehicle = tables.vehicles[type_of(tables, trace, start)];
    int earlier = start - 1, later = last + 1;
    while (trace.nodes[earlier] == DROPPED) --earlier;
    while (trace.nodes[later] == DROPPED) ++later;
    const int before = earlier >= first ? node_at(vehicle, trace.nodes[earlier]) : vehicle.start;
    const int after = node_at(vehicle, trace.nodes[later]);
    const auto cost_between = [&](int here, int there) {
        const Road road = road_between(tables, here, there);
        return tables.by_duration ? road.time : road.length;
    };
    double detour = 0;
    int here = before;
#pragma unroll 1
    for (int at = start; at <= last; ++at) {
        if (trace.nodes[at] == DROPPED) continue;
        detour += cost_between(here, trace.nodes[at]) + vehicle.visit_cost;
        here = trace.nodes[at];
    }
    detour += cost_between(here, after);
    return fabs(detour - cost_between(before, after)) <= EQUAL * detour;
}

// Drops the stops from `start` to `last` if the route stays feasible and as cheap without them. Under partial
// recharging, the next stop or else the previous one takes over their amounts. Failing that, every stop takes just
// enough to reach the next.
__device__ __forceinline__ bool drop_if_needless(const SimulationTables& tables, const Trace& trace, int first,
                                                 int start, int last) {
    const double cost = drive_route(tables, trace, first, 0).cost;
    const bool is_partial = tables.vehicles[type_of(tables, trace, start)].partial;
    double amount = 0;
#pragma unroll 1
    for (int at = start; at <= last; ++at) {
        if (trace.nodes[at] == DROPPED) continue;
        amount += is_partial ? trace.charges[at] : 0;
        trace.nodes[at] = -trace.nodes[at];
    }
    bool is_needless = false;
#pragma unroll 1
    for (int attempt = 0; attempt < (is_partial ? 3 : 1) && !is_needless; ++attempt) {
        int other = start;
        while (trace.nodes[other] != 0 && !is_stop(tables, trace, other)) other += attempt == 0 ? 1 : -1;
        const bool takes_over = is_partial && attempt < 2 && trace.nodes[other] != 0;
        const double its_own = takes_over ? trace.charges[other] : 0;
        if (takes_over) trace.charges[other] += amount;
        const int mode = attempt == 2 ? JUST_ENOUGH : 0;
        const Driven after = drive_route(tables, trace, first, mode);
        is_needless = after.is_feasible && fabs(after.cost - cost) <= EQUAL * cost;
        if (is_needless) drive_route(tables, trace, first, mode | NOTES_CHARGES);
        if (takes_over && !is_needless) trace.charges[other] = its_own;
    }
#pragma unroll 1
    for (int at = start; at <= last; ++at) {
        if (trace.nodes[at] == DROPPED) continue;
        trace.nodes[at] = is_needless ? DROPPED : -trace.nodes[at];
        if (is_needless && is_partial) trace.charges[at] = 0;
    }
    return is_needless;
}

// Returns how many visits it takes to drive the route from `first` up to `end`. A break is tried at every place.
__device__ __forceinline__ int visits_of_a_drive(const SimulationTables& tables, const Trace& trace, int first,
                                                 int end) {
    const int length = end - first;
    const bool has_break = HAS_DAY_RULES && tables.vehicles[type_of(tables, trace, first)].has_break;
    return has_break ? 2 * min(length, 1000) * length : length;
}

// Trims the amounts of the route from `first` up to `end`, drops its needless stops, and says whether it had any.
__device__ __forceinline__ bool trim_and_drop(const SimulationTables& tables, const Trace& trace, int first, int end,
                                              int& visits_left) {
    if (tables.vehicles[type_of(tables, trace, first)].partial) trim_charges(tables, trace, first);
    bool has_dropped = false;
#pragma unroll 1
    for (int start = first; start < end; ++start) {
#pragma unroll 1
        for (int last = start; is_stop(tables, trace, start); ++last) {
            if (trace.nodes[last] == DROPPED) continue;
            if (!is_stop(tables, trace, last)) break;
            if ((visits_left -= 1 + last - start) < 0) return false;
            if (are_on_the_way(tables, trace, first, start, last)) {
                if ((visits_left -= 4 * visits_of_a_drive(tables, trace, first, end)) < 0) return false;
                has_dropped |= drop_if_needless(tables, trace, first, start, last);
            }
        }
    }
    return has_dropped;
}

// Marks each needless stop as DROPPED, and says whether there was any. If `visits_left` falls below 0, it has given up.
__device__ __forceinline__ bool tidy(const SimulationTables& tables, const Trace& trace, int& visits_left) {
    bool has_dropped = false, has_stop = false;
#pragma unroll 1
    for (int at = 1, first = 1; at < trace.length && visits_left >= 0; ++at) {
        has_stop |= trace.nodes[at] > tables.num_customers();  // A reload may charge too.
        if (trace.nodes[at] != 0) continue;
        if (HAS_DAY_RULES && (visits_left -= 2 * visits_of_a_drive(tables, trace, first, at)) < 0) break;
        while (has_stop && trim_and_drop(tables, trace, first, at, visits_left)) has_dropped = true;
        first = at + 1;
        has_stop = false;
    }
    return has_dropped;
}

// Moves the visits that are left towards the end, where a tour must lie. Returns their number.
__device__ __forceinline__ int compact(const SimulationTables& tables, const Trace& trace) {
    int start = trace.length;
#pragma unroll 1
    for (int at = trace.length - 1; at >= 0; --at) {
        if (trace.nodes[at] == DROPPED) continue;
        trace.nodes[--start] = trace.nodes[at];
        if (tables.is_general) {
            trace.charges[start] = trace.charges[at];
            trace.vehicle_types[start] = trace.vehicle_types[at];
        }
    }
    return trace.length - start;
}
