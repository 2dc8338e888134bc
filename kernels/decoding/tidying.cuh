// Tidies a tour into the plan that a driver would want of equally cheap ones: no needless stop, and no needless energy.
// It is the twin of fpscp_gpu/decoding/tidying.py. All of it is for one lane by itself.

constexpr double EQUAL = 1e-12;  // Costs that differ by less than this share.

// Leaves unbought the energy that would come home, from the last stop back. That makes no arrival later.
__device__ __forceinline__ void trim_charges(const SimulationTables& tables, const Trace& trace, int first) {
    const Driven route = drive_route(tables, trace, first, false);
    double surplus = route.level;
#pragma unroll 1
    for (int at = route.end - 1; at >= first; --at) {
        const double spared = fmax(fmin(surplus, trace.charges[at]), 0.0);
        trace.charges[at] -= spared;
        surplus -= spared;
    }
}

// Says whether the route costs the same with the stop at `at` as without it, if no charging is counted.
__device__ __forceinline__ bool is_on_the_way(const SimulationTables& tables, const Trace& trace, int first, int at) {
    const Vehicle& vehicle = tables.vehicles[type_of(tables, trace, at)];
    int earlier = at - 1;
    while (trace.nodes[earlier] == DROPPED) --earlier;
    const int before = earlier >= first ? trace.nodes[earlier] : vehicle.start;
    const int after = trace.nodes[at + 1] ? trace.nodes[at + 1] : vehicle.end;
    const auto cost_between = [&](int here, int there) {
        const Road road = road_between(tables, here, there);
        return tables.by_duration ? road.time : road.length;
    };
    const double detour = cost_between(before, trace.nodes[at]) + cost_between(trace.nodes[at], after);
    return fabs(detour + vehicle.visit_cost - cost_between(before, after)) <= EQUAL * detour;
}

// Drops a stop if the route stays feasible and as cheap without it. Under partial recharging, the next stop or else the
// previous one takes over its amount.
__device__ __forceinline__ bool drop_if_needless(const SimulationTables& tables, const Trace& trace, int first,
                                                 int at) {
    const Driven before = drive_route(tables, trace, first, false);
    const int station = trace.nodes[at];
    const bool is_partial = tables.vehicles[type_of(tables, trace, at)].partial;
    const double amount = is_partial ? trace.charges[at] : 0;
    trace.nodes[at] = DROPPED;
#pragma unroll 1
    for (int direction = 1; direction >= -1; direction -= 2) {
        int other = at + direction;
        while (amount != 0 && first <= other && other < before.end && trace.nodes[other] <= tables.num_customers()) {
            other += direction;
        }
        const bool takes_over = amount > 0 && first <= other && other < before.end;
        const double its_own = takes_over ? trace.charges[other] : 0;
        if (takes_over) trace.charges[other] += amount;
        const Driven after = drive_route(tables, trace, first, false);
        if (after.is_feasible && fabs(after.cost - before.cost) <= EQUAL * before.cost) {
            drive_route(tables, trace, first, true);
            if (is_partial) trace.charges[at] = 0;
            return true;
        }
        if (takes_over) trace.charges[other] = its_own;
    }
    trace.nodes[at] = station;
    return false;
}

// Marks each needless stop as DROPPED, and says whether there was any.
__device__ __forceinline__ bool tidy(const SimulationTables& tables, const Trace& trace) {
    bool has_dropped = false, is_trimmed = false;
#pragma unroll 1
    for (int at = 1, first = 1; at < trace.length; ++at) {
        if (trace.nodes[at] == 0) {
            first = at + 1;
            is_trimmed = false;
        } else if (trace.nodes[at] > tables.num_customers()) {
            if (!is_trimmed && tables.vehicles[type_of(tables, trace, at)].partial) {
                trim_charges(tables, trace, first);
                is_trimmed = true;
            }
            if (is_on_the_way(tables, trace, first, at)) has_dropped |= drop_if_needless(tables, trace, first, at);
        }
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
