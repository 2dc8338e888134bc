// Sends labels through a working day, trip by trip, for a vehicle whose day begins at one time. It is the twin of
// cpu/trips.py. The labels at the depot lie in one list, which the lanes scan together.

// All lanes call this. Those for which `wanted` holds append their label to the labels to extend.
__device__ __forceinline__ void append_to_extend(LabellingState& state, bool wanted, const Label& label, int node) {
    const u32 lanes = warp_ballot(wanted);
    const int index = state.num_to_extend + lanes_below(lanes);
    if (wanted && index < state.extension_capacity) state.to_extend[index] = {label, node, NOBODY};
    state.num_to_extend = min(state.num_to_extend + __popc(lanes), state.extension_capacity);
}

// All lanes call this. Each `active` one lists the labels that leave the depot after its stay.
template <bool TRACING>
__device__ __forceinline__ void stay_at_depot(const Tables& tables, const Vehicle& vehicle, LabellingState& state,
                                              int position, bool is_reload, bool active, Label arrived,
                                              const Stay& stay) {
    const bool charges = is_reload && vehicle.depot_curve != NO_CURVE;
    if (active) arrived = in_time_for(tables, arrived, stay);
    Breakpoints breakpoints = {active && charges ? arrived.charge : infinity(), infinity()};
    bool keeps_its_curve = active && !(charges && vehicle.partial);  // Under full recharging it may take nothing.
#pragma unroll 1
    while (true) {
        const double charge = breakpoints.take(tables, arrived, vehicle.depot_curve);
        const bool leaves = charge < infinity() || keeps_its_curve;
        if (!warp_ballot(leaves)) break;
        Predecessor entry = {arrived.origin, u16(position), u16(RELOAD), 0, PASSING};
        Label leaving = arrived;
        if (charge < infinity()) {
            const Label point = with_at_least(tables, tables.curves, arrived, charge);
            leaving =
                charging_through(tables, charged(tables, vehicle, point, vehicle.depot_curve, {}), point.time, stay);
            // By duration, the time by which charging prolongs the reload is a cost.
            leaving.cost = point.cost + tables.time_weight * (leaving.time - point.time - stay.duration);
            entry.left_with = point.level;
            entry.arrives_with = higher(0.0, charge);
            keeps_its_curve |= charge > arrived.charge;
        } else if (leaves) {
            leaving = after_stay(tables, arrived, stay);
            if (charges && vehicle.partial) {
                entry.left_with = top_up(tables, vehicle, leaving, vehicle.depot_curve, stay.duration);
            }
            keeps_its_curve = false;
        }
        if (TRACING && state.tracing && is_reload) leaving.origin = state.predecessors.record(leaves, entry);
        append_to_extend(state, leaves, leaving, vehicle.start);
        state.budget -= 8;
    }
}

// Lists the labels that set out on a trip: without a break, or with one before or after the reload.
template <bool TRACING>
__device__ __forceinline__ void leave_depot(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                            const Trip& trip, int trips, LabellingState& state) {
    const Day& day = state.day;
    const double release = release_of(tables, steps, trip.first, trip.last) - day.grace;
    const double loading = trips ? vehicle.reload_time : 0;
    state.num_to_extend = 0;
    __syncwarp();  // The old labels to extend have been read.
#pragma unroll 1
    for (int first = 0; first < 3 * day.num_at_depots; first += WARP) {
        const int index = (first + lane_id()) / 3, way = (first + lane_id()) % 3;
        const LabelAtDepot& listed = day.at_depots[min(index, day.num_at_depots - 1)];
        Label label = listed.label;
        const double before = way == 1 ? loading : 0;
        Stay stay = way ? break_between(vehicle, day, before, loading - before) : lasting(loading);
        stay.earliest = higher(stay.earliest, release);
        const bool active = index < day.num_at_depots && listed.position == trip.first && listed.trips == trips &&
                            (way == 0 || label.last == BREAK_DUE) && label.time <= stay.latest;
        if (way) label.last = RESTED;
        stay_at_depot<TRACING>(tables, vehicle, state, trip.first, trips > 0, active, label, stay);
        --state.budget;
    }
    __syncwarp();
}

// Lists each label to extend that has yet to take its break once more, after taking it here.
__device__ __forceinline__ void rest_after_service(const Tables& tables, const Vehicle& vehicle, int node,
                                                   LabellingState& state) {
#pragma unroll 1
    for (int first = 0, count = state.num_to_extend; first < count; first += WARP) {
        Label label = state.to_extend[min(first + lane_id(), count - 1)].label;
        bool rests = first + lane_id() < count && label.last == BREAK_DUE;
        if (rests) label = after_break(tables, vehicle, state.day, label);
        append_to_extend(state, rests && !state.front.has_better(tables, label), label, node);
    }
    __syncwarp();
}

// Moves the labels to extend, which have ended a trip, to those at the depot.
__device__ __forceinline__ void note_at_depot(LabellingState& state, int position, int trips) {
    Day& day = state.day;
    const int count = min(state.num_to_extend, state.extension_capacity - day.num_at_depots);
#pragma unroll 1
    for (int index = lane_id(); index < count; index += WARP) {
        day.at_depots[day.num_at_depots + index] = {state.to_extend[index].label, position, trips};
    }
    day.num_at_depots += count;
    __syncwarp();
}

// Takes the labels to extend from the trip's start to its end.
template <bool TRACING>
__device__ __forceinline__ void send_along_trip(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                                const Trip& trip, const CompletionBounds* completions,
                                                LabellingState& state) {
    // An arc of no length leads to the depot's own completion bounds, so that `cross_arc` is compiled once.
#pragma unroll 1
    for (int position = trip.first - 1; position <= trip.last && state.num_to_extend; ++position) {
        if (state.status() != SOLVED) return;
        const CompletionBounds& completion = completions[position + 1];
        Arc arc = {{0, 0, 0}, {infinity(), infinity(), infinity()}};
        if (position >= trip.first) {
            arc = loaded_arc(vehicle, arc_of_trip(tables, vehicle, steps, position, trip), completion.energy_scale);
        }
        state.front.size = 0;
        cross_arc<TRACING>(tables, state, arc, {vehicle, completion, position});
        if (state.status() != SOLVED) return;
        take_from_front(state, completion.node, 0);
        const bool is_customer = position >= trip.first && position < trip.last;
        if (vehicle.has_break && is_customer) rest_after_service(tables, vehicle, completion.node, state);
    }
}

// The labels at one depot that have made equally many trips, and the least cost and time of any.
struct Waiting {
    int position, trips;
    double cost, time;
};

// Returns those that follow `done` by position, and then by trips. If there are none, the position is INT_LIMIT.
__device__ __forceinline__ Waiting next_waiting(LabellingState& state, const Waiting& done) {
    const Day& day = state.day;
    const auto key_of = [](int position, int trips) { return i64(position) << 32 | trips; };
    i64 least = key_of(INT_LIMIT, 0);
    double cost = infinity(), time = infinity();
#pragma unroll 1
    for (int index = lane_id(); index < day.num_at_depots; index += WARP) {
        const LabelAtDepot& listed = day.at_depots[index];
        const i64 key = key_of(listed.position, listed.trips);
        if (key <= key_of(done.position, done.trips) || key > least) continue;
        if (key < least) cost = time = infinity();
        least = key;
        cost = lower(cost, listed.label.cost);
        time = lower(time, listed.label.time);
    }
    state.budget -= 2 + day.num_at_depots / WARP;
    const i64 next = warp_min(least);
    return {int(next >> 32), int(next & INT_LIMIT), warp_min(least == next ? cost : infinity()),
            warp_min(least == next ? time : infinity())};
}

// Says whether a reload can be of use to the best of some labels that has just served position `last`.
__device__ __forceinline__ bool may_end_at(const Tables& tables, const Vehicle& vehicle, const Step* steps, int last,
                                           const Waiting& best, LabellingState& state) {
    if (vehicle.max_trips == 1) return false;
    const TripStart& depot = state.day.trip_starts[last];
    const CompletionBounds& rest = depot.completion;
    const StoredArc& arc = tables.reloading.row(vehicle.index)[steps[last].node];
    const double time = best.time + lower(arc.time, arc.via_time);
    const double cost = best.cost + lower(arc.cost, arc.via_cost) + lower(rest.straight_cost, rest.stopped_cost);
    return best.trips + 1 + depot.fewest_trips <= vehicle.max_trips && time <= latest_arrival(rest) &&
           state.is_under_limit(cost + least_cost_of_time(vehicle, state.day, rest, time));
}

// Runs the recursion for the beginning and the grace that `state.day` has.
template <bool TRACING>
__device__ __forceinline__ void send_through_day(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                                 const Route& route, CompletionBounds* completions,
                                                 LabellingState& state) {
    Day& day = state.day;
    const bool is_break_due = vehicle.has_break && day.begins + day.grace < vehicle.break_closes;
    start_vehicle(state, vehicle, 0, day.begins, is_break_due ? BREAK_DUE : RESTED, NOBODY);
    day.num_at_depots = 0;
    note_at_depot(state, route.start, 0);
#pragma unroll 1
    for (Waiting best = {route.start, 0, 0, day.begins}; best.position < route.end; best = next_waiting(state, best)) {
#pragma unroll 1
        for (int last = best.position + 1; last <= day.trip_starts[best.position].reach; ++last) {
            const Trip trip = {best.position, last, route.end};
            const StoredArc& arc = arc_of_trip(tables, vehicle, steps, last - 1, trip);
            const Site& site = tables.sites[steps[last].node];
            best.cost += lower(arc.cost, arc.via_cost);
            best.time = higher(best.time + lower(arc.time, arc.via_time), site.opens - day.grace) + site.service;
            --state.budget;
            if (last < route.end && !may_end_at(tables, vehicle, steps, last, best, state)) continue;
            if (vehicle.max_trips > 1) bound_trip(tables, vehicle, steps, trip, completions, state);
            day.is_last_trip = last == route.end;
            leave_depot<TRACING>(tables, vehicle, steps, trip, best.trips, state);
            send_along_trip<TRACING>(tables, vehicle, steps, trip, completions, state);
            if (state.status() != SOLVED) return;
            const bool is_counted = vehicle.max_trips < route.end - route.start;
            if (last < route.end) note_at_depot(state, last, is_counted ? best.trips + 1 : 1);
        }
    }
}
