// The two ways to send labels along a row. `label_route` evaluates one route under a cost limit, and is the twin of
// cpu/labelling.py. `label_row` is forward labelling of all routes at once, as in cpu/forward.py.

__device__ __forceinline__ const StoredArc& arc_after(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                                      int position, const Route& route) {
    const StoredArc* arc = &steps[position + 1].arc;
    if (position == route.start) arc = &tables.outbound.row(vehicle.index)[steps[position + 1].node];
    if (position == route.end) arc = &tables.homeward.row(vehicle.index)[steps[position].node];
    return *arc;
}

__device__ __forceinline__ int record_return(LabellingState& state, int position) {
    state.predecessors.record(lane_id() == 0, {state.closed.origin, u16(position), 0, state.closed.level, 0});
    return state.predecessors.size - 1;
}

// Notes which departures are worth trying. Returns the load on the last leg. Every lane computes the same.
__device__ __forceinline__ double find_departures(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                                 const Route& route, Leaving& leaving) {
    PrefixResources prefix(vehicle);
#pragma unroll 1
    for (int position = route.start; position < route.end; ++position) {
        prefix.serve(tables, vehicle, arc_after(tables, vehicle, steps, position, route), steps[position + 1].node);
    }
    prefix = prefix.at_home(vehicle, arc_after(tables, vehicle, steps, route.end, route));
    const DurationSegment& quickest = prefix.quickest;
    if (takes_too_long(vehicle, quickest)) {
        leaving.first = infinity();
    } else if (vehicle.has_max_duration) {
        leaving.waitless_from = higher(vehicle.departure, quickest.earliest - quickest.duration);
        leaving.first =
            lower(leaving.waitless_from, higher(vehicle.departure, quickest.earliest - vehicle.stated_duration));
        leaving.straight_fits = !takes_too_long(vehicle, prefix.straight);
    }
    return higher(0.0, prefix.on_board);
}

// Finds the route's completion bounds and its departures. Every lane computes the same, and the first writes it.
__device__ __forceinline__ void bound_completions(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                           const Route& route, CompletionBounds* completions, LabellingState& state) {
    if (HAS_DAY_RULES) return bound_day(tables, vehicle, steps, route, completions, state);
    state.budget -= (needs_prefix_resources(vehicle) ? 12 : 8) * (route.end - route.start);
    state.leaving = {vehicle.departure, vehicle.departure};
    double load = needs_prefix_resources(vehicle) ? find_departures(tables, vehicle, steps, route, state.leaving) : 0;
    const double due =
        HAS_SIDE_CONSTRAINTS ? lower(vehicle.due, state.leaving.waitless_from + vehicle.max_duration) : vehicle.due;
    CompletionBounds completion = described_end(tables, vehicle, energy_scale_with(vehicle, load), due);
    __syncwarp();  // The old completion bounds have been read.
#pragma unroll 1
    for (int position = route.end; position >= route.start; --position) {
        if (lane_id() == 0) completions[position + 1] = completion;
        const int node = position > route.start ? steps[position].node : vehicle.start;
        if (HAS_SIDE_CONSTRAINTS && position > route.start) {
            load += tables.cargo.loads[node].delivered - tables.cargo.loads[node].picked;
        }
        const Arc arc =
            loaded_arc(vehicle, arc_after(tables, vehicle, steps, position, route), completion.energy_scale);
        completion = extended_backward(tables, vehicle, node, energy_scale_with(vehicle, load), arc, completion);
    }
    if (lane_id() == 0) completions[route.start] = completion;
    __syncwarp();
}

// Sends labels along the route, for a vehicle that leaves the depot at one time.
template <bool TRACING>
__device__ __forceinline__ void send_labels(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                            const Route& route, CompletionBounds* completions, LabellingState& state) {
    state.leaving.earliest_missed = infinity();
    start_vehicle(state, vehicle, 0, HAS_SIDE_CONSTRAINTS ? state.leaving.time : vehicle.departure, route.end, NOBODY);
    // An arc of no length leads to the depot's own completion bounds, so that `cross_arc` is compiled once.
#pragma unroll 1
    for (int position = route.start - 1; position <= route.end && state.num_to_extend; ++position) {
        const CompletionBounds& completion = completions[position + 1];
        Arc arc = {{0, 0, 0}, {infinity(), infinity(), infinity()}};
        if (position >= route.start) {
            arc = loaded_arc(vehicle, arc_after(tables, vehicle, steps, position, route), completion.energy_scale);
        }
        state.front.size = 0;
        cross_arc<TRACING>(tables, state, arc, {vehicle, completion, position});
        if (state.status() != SOLVED) return;
        take_from_front(state, completion.node, 0);
    }
}

// Moves on to the first departure from which a cheaper plan that was back too late could be in time.
__device__ __forceinline__ void leave_later(const Vehicle& vehicle, Leaving& leaving, int& num_short_steps) {
    constexpr double LEAST_STEP = 1e-3;
    constexpr int MOST_SHORT_STEPS = 16;
    double time = leaving.earliest_missed - vehicle.stated_duration;
    const double a_step_later = leaving.time + LEAST_STEP * vehicle.stated_duration;
    num_short_steps += time < a_step_later;
    if (num_short_steps > MOST_SHORT_STEPS) time = higher(time, a_step_later);
    leaving.time = lower(time, leaving.waitless_from);
}

// Finds the route's least cost, as `state.closed`, after `bound_completions`. If that cost is not under `limit`, it
// stays infinite, and `state.least_cut_off` is a lower bound.
//
// With a `max_duration` it tries ever later departures. A working day has its own search for the best beginning.
template <bool TRACING>
__device__ __forceinline__ void label_route(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                            const Route& route, double limit, CompletionBounds* completions,
                                            LabellingState& state) {
    Leaving& leaving = state.leaving;
    state.limit = limit;
    state.closed.cost = state.least_cut_off = infinity();
    state.predecessors.size = 0;
    if (HAS_DAY_RULES) label_day<TRACING>(tables, vehicle, steps, route, completions, state);
    if (HAS_DAY_RULES && state.status() != SOLVED) return;
    if (HAS_SIDE_CONSTRAINTS && !HAS_DAY_RULES && leaving.straight_fits) {  // Its own departure need not be tried.
        const CompletionBounds& depot = completions[route.start];
        const bool needs_no_stop = depot.straight_energy <= vehicle.initial_charge + vehicle.energy_slack;
        if (needs_no_stop && state.is_under_limit(depot.straight_cost)) {
            state.limit = depot.straight_cost;
            state.closed = {state.limit, vehicle.initial_charge, NOBODY};
        }
    }
    leaving.time = leaving.first;
#pragma unroll 1
    for (int num_short_steps = 0; !HAS_DAY_RULES && (!HAS_SIDE_CONSTRAINTS || leaving.time < infinity());) {
        send_labels<TRACING>(tables, vehicle, steps, route, completions, state);
        if (state.status() != SOLVED) return;
        if (!HAS_SIDE_CONSTRAINTS || leaving.earliest_missed == infinity()) break;
        if (leaving.time >= leaving.waitless_from) break;
        leave_later(vehicle, leaving, num_short_steps);
    }
    state.least_cut_off = warp_min(state.least_cut_off);
    if (TRACING && state.tracing && state.closed.cost < infinity()) record_return(state, route.end);
}

// Labels the row forward, with the labels of all starts in one front. Returns the last position at which a route can
// end. If that is `n`, the cost is `state.closed`.
template <bool TRACING>
__device__ __forceinline__ int label_row(const Tables& tables, const Vehicle& vehicle, const Step* steps, int n,
                                         CompletionBounds* completions, LabellingState& state) {
    enum { DRIVE_ON, START_ROUTES, GO_HOME };
    int furthest = 0, last = 0, last_return = NOBODY;
    state.tracing = TRACING;
    state.closed.cost = 0;
    state.front.size = state.predecessors.size = 0;
    for (int position = 0; position < n; ++position) {
        const int node = steps[position + 1].node;
        while (last < n && steps[last + 1].load - steps[position].load <= vehicle.cargo) ++last;
        take_from_front(state, steps[position].node, position);
        state.front.size = 0;
        state.limit = infinity();
        // A loop over the three arcs of a position, so that `cross_arc` is compiled once.
#pragma unroll 1
        for (int phase = DRIVE_ON; phase <= GO_HOME; ++phase) {
            const StoredArc* arc = &steps[position + 1].arc;
            if (phase == START_ROUTES) {
                if (state.closed.cost == infinity() || last <= position) continue;
                start_vehicle(state, vehicle, state.closed.cost + vehicle.fixed_cost, vehicle.departure, last,
                              last_return);
                arc = &tables.outbound.row(vehicle.index)[node];
            } else if (phase == GO_HOME) {
                take_from_front(state, node, position);
                if (state.num_to_extend == 0) return furthest;
                state.closed.cost = infinity();
                arc = &tables.homeward.row(vehicle.index)[node];
            }
            const bool is_home = phase == GO_HOME;
            __syncwarp();  // The old completion bounds has been read.
            if (lane_id() == 0) {
                *completions = is_home ? described_end(tables, vehicle, vehicle.energy_scale, vehicle.due)
                                    : described(tables, vehicle, node, vehicle.energy_scale);
            }
            __syncwarp();
            if (state.num_to_extend) {
                cross_arc<TRACING>(tables, state, arc_for(vehicle, *arc), {vehicle, *completions, position + is_home});
            }
            if (state.status() != SOLVED) return furthest;
        }
        if (state.closed.cost < infinity()) {
            furthest = position + 1;
            if (TRACING) last_return = record_return(state, furthest);
        }
    }
    return furthest;
}
