// Bounds the rest of a working day, from each node of a trip and from each place where a trip may begin. It is the twin
// of cpu/trip_bounds.py, which has the recurrence.

// The positions after `first` up to `last`, of a route that goes on up to `end`.
struct Trip {
    int first, last, end;
};

__device__ __forceinline__ const StoredArc& arc_of_trip(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                                        int position, const Trip& trip) {
    const StoredArc* arc = &steps[position + 1].arc;
    if (position == trip.first) arc = &tables.outbound.row(vehicle.index)[steps[position + 1].node];
    if (position == trip.last) {
        arc = &(trip.last == trip.end ? tables.homeward : tables.reloading).row(vehicle.index)[steps[position].node];
    }
    return *arc;
}

__device__ __forceinline__ double release_of(const Tables& tables, const Step* steps, int first, int last) {
    double release = 0;
#pragma unroll 1
    for (int position = first + 1; position <= last; ++position) {
        release = higher(release, tables.releases[steps[position].node]);
    }
    return release;
}

// Returns the last position, up to `last`, that one trip can serve along with all those after `first`.
__device__ __forceinline__ int reach_of_trip(const Tables& tables, const Vehicle& vehicle, const Step* steps, int first,
                                             int last) {
    last = last_fitting(tables.cargo, vehicle.index, steps, first, last);
#pragma unroll 1
    while (steps[last].load - steps[first].load > vehicle.cargo) --last;
    return last;
}

__device__ __forceinline__ CompletionBounds end_of_trip(const Tables& tables, const Vehicle& vehicle, const Day& day,
                                                        const Trip& trip, double energy_scale) {
    if (trip.last == trip.end) {
        CompletionBounds completion = described_end(tables, vehicle, energy_scale, vehicle.due);
        completion.stopped_duration = completion.stopped_earliest = infinity();
        return completion;
    }
    CompletionBounds completion = day.trip_starts[trip.last].completion;
    completion.energy_scale = energy_scale;
    completion.charge_from_station = vehicle.battery - tables.sites[vehicle.start].energy_from_station * energy_scale;
    return completion;
}

// Returns a node's bounds from those of the next node, `ahead`, to which `arc` leads.
__device__ __forceinline__ CompletionBounds bounds_of_node(const Tables& tables, const Vehicle& vehicle, int node,
                                                           double energy_scale, const StoredArc& stored,
                                                           const CompletionBounds& ahead) {
    const Arc arc = loaded_arc(vehicle, stored, ahead.energy_scale);
    CompletionBounds completion = extended_backward(tables, vehicle, node, energy_scale, arc, ahead);
    const double lacking = ahead.stopped_cost < infinity() ? higher(0.0, ahead.stopped_energy - vehicle.battery) : 0;
    double duration = lower(arc.straight.time, arc.via.time) + ahead.stopped_duration;
    double earliest =
        higher(ahead.opens + ahead.stopped_duration + vehicle.least_slope * lacking, ahead.stopped_earliest);
    if (ahead.straight_cost < infinity() && arc.via.time < infinity()) {
        duration = lower(duration, arc.via.time + ahead.straight_duration);
        earliest = lower(earliest, higher(ahead.opens + ahead.straight_duration, ahead.straight_earliest));
    }
    completion.stopped_duration = completion.service + duration;
    completion.stopped_earliest = earliest;
    return completion;
}

// Finds the completion bounds along a trip, with its loads. Every lane computes the same, and the first writes it.
__device__ __forceinline__ void bound_trip(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                           const Trip& trip, CompletionBounds* completions, LabellingState& state) {
    state.budget -= 12 * (trip.last - trip.first);
    double load = vehicle.full_load;  // On the leg to the node at hand. It counts only with a load factor.
#pragma unroll 1
    for (int position = trip.first + 1; position <= trip.last && vehicle.has_load_factor; ++position) {
        const Load loads = tables.cargo.loads[steps[position].node];
        load = vehicle.leaves_full ? higher(0.0, load - loads.delivered) : load + loads.picked;
    }
    CompletionBounds completion = end_of_trip(tables, vehicle, state.day, trip, energy_scale_with(vehicle, load));
    __syncwarp();  // The old completion bounds have been read.
#pragma unroll 1
    for (int position = trip.last; position >= trip.first; --position) {
        if (lane_id() == 0) completions[position + 1] = completion;
        const int node = position > trip.first ? steps[position].node : vehicle.start;
        if (position > trip.first) load += tables.cargo.loads[node].delivered - tables.cargo.loads[node].picked;
        completion = bounds_of_node(tables, vehicle, node, energy_scale_with(vehicle, load),
                                    arc_of_trip(tables, vehicle, steps, position, trip), completion);
    }
    if (lane_id() == 0) completions[trip.first] = completion;
    __syncwarp();
}

__device__ __forceinline__ void rule_out_going_straight(CompletionBounds& completion) {
    completion.straight_cost = completion.straight_energy = infinity();
    completion.straight_duration = completion.straight_earliest = infinity();
    completion.straight_latest = -infinity();
}

// Returns the bounds at the start of a trip that may not leave before `release`, in the form in which they are merged.
__device__ __forceinline__ CompletionBounds released(CompletionBounds trip, double release) {
    if (!(trip.straight_cost < infinity() && release <= trip.straight_latest)) rule_out_going_straight(trip);
    if (!(trip.stopped_cost < infinity() && release <= trip.stopped_latest)) {
        rule_out_stops(trip);
        trip.stopped_duration = infinity();
    }
    trip.straight_earliest = higher(trip.straight_earliest, release + trip.straight_duration);
    trip.stopped_earliest = higher(trip.stopped_earliest, release + trip.stopped_duration);
    return trip;
}

// Makes each bound the better of itself and of what `other` gives for it.
template <class Other>
__device__ __forceinline__ void merge(CompletionBounds& best, const CompletionBounds& trip, Other other) {
    best.least_charge = lower(best.least_charge, other(trip.least_charge));
    best.straight_cost = lower(best.straight_cost, other(trip.straight_cost));
    best.straight_energy = lower(best.straight_energy, other(trip.straight_energy));
    best.straight_latest = higher(best.straight_latest, other(trip.straight_latest));
    best.straight_duration = lower(best.straight_duration, other(trip.straight_duration));
    best.straight_earliest = lower(best.straight_earliest, other(trip.straight_earliest));
    best.stopped_cost = lower(best.stopped_cost, other(trip.stopped_cost));
    best.stopped_energy = lower(best.stopped_energy, other(trip.stopped_energy));
    best.stopped_latest = higher(best.stopped_latest, other(trip.stopped_latest));
    best.stopped_latest_empty = higher(best.stopped_latest_empty, other(trip.stopped_latest_empty));
    best.stopped_duration = lower(best.stopped_duration, other(trip.stopped_duration));
    best.stopped_earliest = lower(best.stopped_earliest, other(trip.stopped_earliest));
}

// Turns the bounds on leaving the depot into those on arriving there.
__device__ __forceinline__ void add_the_reload(const Vehicle& vehicle, CompletionBounds& depot) {
    const double slope = vehicle.least_slope;
    if (vehicle.depot_curve == NO_CURVE) {
        depot.stopped_latest_empty -= vehicle.reload_time;
    } else {  // Every completion counts as one that stops.
        if (depot.straight_cost < infinity()) {
            depot.stopped_cost = lower(depot.stopped_cost, depot.straight_cost);
            depot.stopped_energy = lower(depot.stopped_energy, depot.straight_energy);
            depot.stopped_latest = higher(depot.stopped_latest, depot.straight_latest);
            depot.stopped_latest_empty =
                higher(depot.stopped_latest_empty, depot.straight_latest - slope * depot.straight_energy);
            depot.stopped_duration = lower(depot.stopped_duration, depot.straight_duration);
            depot.stopped_earliest = lower(depot.stopped_earliest, depot.straight_earliest);
        }
        rule_out_going_straight(depot);
        depot.least_charge = 0;
        if (slope > 0) depot.stopped_energy = higher(0.0, depot.stopped_energy - vehicle.reload_time / slope);
    }
    depot.straight_latest -= vehicle.reload_time;
    depot.stopped_latest -= vehicle.reload_time;
    depot.straight_duration += vehicle.reload_time;
    depot.stopped_duration += vehicle.reload_time;
}

// Returns the best bounds of all trips after position `first`. The lanes share out the trips' ends. `tails[last]` holds
// the bounds of the trip up to `last` at its customer after the first, and then at its first.
__device__ __forceinline__ CompletionBounds bounds_of_trips(const Tables& tables, const Vehicle& vehicle,
                                                            const Step* steps, const Day& day, int first, int reach,
                                                            int end, CompletionBounds* tails) {
    CompletionBounds best = described(tables, vehicle, vehicle.start, vehicle.energy_scale);
    rule_out_stops(best);
    rule_out_going_straight(best);
    best.least_charge = best.stopped_duration = best.stopped_earliest = infinity();
#pragma unroll 1
    for (int last = first + 1 + lane_id(); last <= reach; last += WARP) {
        const Trip trip = {first, last, end};
        CompletionBounds completion =
            last == first + 1 ? end_of_trip(tables, vehicle, day, trip, vehicle.energy_scale) : tails[last];
#pragma unroll 1
        for (int position = first + 1; position >= first; --position) {
            const int node = position > first ? steps[position].node : vehicle.start;
            completion = bounds_of_node(tables, vehicle, node, vehicle.energy_scale,
                                        arc_of_trip(tables, vehicle, steps, position, trip), completion);
            if (position > first) tails[last] = completion;
        }
        merge(best, released(completion, release_of(tables, steps, first, last)), [](double own) { return own; });
    }
#pragma unroll 1
    for (int offset = WARP / 2; offset; offset /= 2) {
        merge(best, best, [&](double own) { return __shfl_xor_sync(ALL_LANES, own, offset); });
    }
    return best;
}

// Fills in the trip starts of a route.
__device__ __forceinline__ void bound_day(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                          const Route& route, CompletionBounds* completions, LabellingState& state) {
    TripStart* const trip_starts = state.day.trip_starts;
    __syncwarp();  // The old trip starts have been read.
    if (vehicle.max_trips == 1) {
        bound_trip(tables, vehicle, steps, {route.start, route.end, route.end}, completions, state);
        const int reach = reach_of_trip(tables, vehicle, steps, route.start, route.end);
        const double release = release_of(tables, steps, route.start, route.end);
        if (lane_id() == 0) {
            trip_starts[route.start] = {released(completions[route.start], release), reach, reach == route.end ? 1 : 2};
        }
    }
#pragma unroll 1
    for (int first = route.end - 1, reach = route.end; first >= route.start && vehicle.max_trips > 1; --first) {
        reach = reach_of_trip(tables, vehicle, steps, first, reach);
        state.budget -= 24 + 2 * (reach - first);
        if (state.budget < 0) return;
        TripStart here = {bounds_of_trips(tables, vehicle, steps, state.day, first, reach, route.end, completions),
                          reach};
        here.fewest_trips = reach == first       ? vehicle.max_trips + 1
                            : reach == route.end ? 1
                                                 : 1 + trip_starts[reach].fewest_trips;
        if (first > route.start) add_the_reload(vehicle, here.completion);
        if (lane_id() == 0) trip_starts[first] = here;
        __syncwarp();
    }
    __syncwarp();
}
