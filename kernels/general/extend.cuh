// Extends labels over one arc: straight on, and along every path through stations that can be of use. It is the twin of
// cpu/extend.py, and docs/general.md proves each pruning rule.
//
// The lanes share out the pairs of a label and a listed station, so that no station needs ranking.

// Lists the stations whose detours, with `overhead`, may stay under the limit and within `most_time`. Returns their
// number.
__device__ __forceinline__ int list_detours(const Tables& tables, LabellingState& state, int start, int end,
                                            double overhead, double most_time) {
    const Legs &toward = tables.roads.toward, &onward = tables.roads.onward;
    int count = 0;
#pragma unroll 1
    for (int first = 0; first < int(tables.num_stations); first += WARP) {
        const int station = first + lane_id();
        const int there = start * toward.cost.columns + station, on = end * toward.cost.columns + station;
        const bool listed =
            station < int(tables.num_stations) &&
            (toward.time[there] + onward.time[on]) * tables.time_factor <= most_time &&
            state.is_under_limit(overhead + (toward.cost[there] + onward.cost[on]) * tables.cost_factor);
        const u32 lanes = warp_ballot(listed);
        if (listed) {
            state.detours[count + lanes_below(lanes)] = station;
            state.last_at_station[station] = NOBODY;
        }
        count += __popc(lanes);
        state.budget -= 2;
    }
    __syncwarp();
    return count;
}

// Returns a label at the target that dominates every real one from a detour with these two legs. It charges at the
// fastest rate, and comes from the station nearest the target.
__device__ __forceinline__ Label optimistic_label(const Tables& tables, const Target& target, Label label,
                                                  const Leg& leg, const Leg& onward) {
    const Vehicle& vehicle = target.vehicle;
    const double most = levels_on_leaving(vehicle, label.max_charge).most;
    const double out_of_reach = HAS_SIDE_CONSTRAINTS ? higher(0.0, vehicle.battery - most) : 0;
    const double max_charge = target.completion.charge_from_station - out_of_reach;
    const double refill = least_time_to_charge(vehicle, label.charge);
    label.cost = label.cost + leg.cost + onward.cost + vehicle.visit_cost + tables.time_weight * refill;
    label.time = label.time + leg.time + onward.time + vehicle.stop_time + refill;
    label.charge = vehicle.partial ? label.charge - leg.energy - onward.energy : max_charge;
    label.max_charge = fmax(max_charge, label.charge);
    label.level = 0;
    label.curve = vehicle.index;
    return label;
}

// Returns the label that leaves a station with this curve, having arrived as `point`.
__device__ __forceinline__ Label charged(const Tables& tables, const Vehicle& vehicle, Label point, int curve) {
    const double level = higher(0.0, point.charge);
    const Levels levels = levels_on_leaving(vehicle, level);
    const double refill = vehicle.partial ? 0 : time_to_charge(tables.curves, curve, level, levels.least);
    point.cost = point.cost + vehicle.visit_cost + tables.time_weight * refill;
    point.time = point.time + vehicle.stop_time + refill;
    point.charge = point.level = levels.least;
    point.max_charge = levels.most;
    point.curve = curve;
    return point;
}

// Where one lane's search through the breakpoints of a label at a station stands.
struct Breakpoints {
    double next;  // The charge at the breakpoint to look at; above the label's `max_charge` once there is none.
    double least_head_start;
    bool needs_passing = false;

    // Moves on to the next breakpoint that can be best, and returns its charge; infinite once there is none.
    __device__ __forceinline__ double take(const Tables& tables, const Label& arrived, int curve) {
#pragma unroll 1
        while (next <= arrived.max_charge) {
            const Label point = next > arrived.charge ? holding(tables, tables.curves, arrived, next) : arrived;
            const double level = higher(0.0, point.charge);
            const double head_start = point.time - charging_time(tables.curves, curve, level);
            const bool is_last = point.charge >= arrived.max_charge;
            const bool faster_before =
                !is_last && slope_at(tables.curves, point.curve, point.level) < slope_at(tables.curves, curve, level);
            next = is_last ? infinity() : next_breakpoint(tables, arrived, point.charge);
            if (head_start < least_head_start && !faster_before) {
                least_head_start = head_start - (ONE_PLUS_EPSILON - 1) * point.time;
                needs_passing = point.charge > arrived.charge && !tables.metric;
                return point.charge;
            }
        }
        return infinity();
    }
};

// All lanes call this. Each `active` one charges from the breakpoints that can be best, then passes through if that can
// be better, and each time goes on to the target and along a station path.
template <bool TRACING>
__device__ __forceinline__ void stop_at(const Tables& tables, LabellingState& state, const Target& target, bool active,
                                        int station, const Label& arrived, bool has_others) {
    const Vehicle& vehicle = target.vehicle;
    const int curve = tables.curves.of_station.row(vehicle.index)[station];
    Breakpoints breakpoints = {active ? lower(arrived.charge, arrived.max_charge) : infinity(), infinity()};
    while (state.status() == SOLVED) {
        const double charge = breakpoints.take(tables, arrived, curve);
        const bool passes = charge == infinity() && breakpoints.needs_passing;
        bool leaves = charge < infinity() || passes;
        if (!warp_ballot(leaves)) break;

        Label leaving = driven(arrived, {vehicle.visit_cost, vehicle.stop_time, 0});
        Predecessor entry = {arrived.origin, u16(target.position), u16(tables.num_customers + 1 + station), 0, PASSING};
        if (passes) {
            breakpoints.needs_passing = false;
        } else if (leaves) {
            const Label point = with_at_least(tables, tables.curves, arrived, charge);
            leaving = charged(tables, vehicle, point, curve);
            entry.left_with = point.level;
            entry.arrives_with = higher(0.0, charge);
        }
        const Leg exit_leg = station_leg(tables, target.completion.energy_scale, tables.roads.from_station,
                                         target.completion.node, station);
        const bool is_best_exit =
            tables.metric && vehicle.battery - exit_leg.energy >= target.completion.charge_from_station;
        const bool allows_station_paths = has_others && (vehicle.stations_differ || !is_best_exit);
        leaves = leaves && !(allows_station_paths && has_rival(tables, state, leaving, station));

        Arrival arrival;
        if (leaves) arrival = arrive(tables, tables.curves, state, target, driven(leaving, exit_leg));
        if (TRACING && state.tracing) {
            leaving.origin = arrival.label.origin =
                state.predecessors.record(arrival.is_useful() || (leaves && allows_station_paths), entry);
        }
        list_for_extension(tables, state, leaves && allows_station_paths, leaving, station);
        keep(tables, state, target, arrival);
    }
}

// Drives each label to each listed station that could help it, and on from there to further stations. `overhead` is the
// least cost of a stop and of the rest of the route.
template <bool TRACING>
__device__ __forceinline__ void try_stations(const Tables& tables, LabellingState& state, const Target& target,
                                             int num_detours, double overhead) {
    const Vehicle& vehicle = target.vehicle;
    int pair = lane_id();  // The next of this lane's pairs. Their number grows meanwhile.
    while (state.status() == SOLVED) {
        Label label = {};
        Leg leg = {}, onward = {};
        int station = 0, work = 0;
        bool found = false;
#pragma unroll 1
        for (; !found && pair < state.num_to_extend * num_detours; pair += WARP, ++work) {
            const LabelToExtend& listed = state.to_extend[pair / num_detours];
            station = state.detours[pair % num_detours];
            label = listed.label;
            leg = station_leg(tables, target.completion.energy_scale, tables.roads.to_station, listed.node, station);
            onward = station_leg(tables, target.completion.energy_scale, tables.roads.onward, target.completion.node,
                                 station);
            const bool is_there = listed.node == tables.num_customers + 1 + station;
            found = label.last > 0 && !is_there && leg.energy <= label.max_charge + vehicle.energy_slack &&
                    state.is_under_limit(label.cost + leg.cost + onward.cost + overhead);
        }
        state.budget += 3 * warp_min(-work) - 16 - state.front.size;
        if (!warp_ballot(found)) break;
        const Label best_case = optimistic_label(tables, target, label, leg, onward);
        const bool stops = found && arrive(tables, first_segments(tables.curves), state, target, best_case).is_useful();
        if (!warp_ballot(stops)) continue;
        Label& arrived = state.at_station[lane_id()];
        arrived = stops ? with_at_least(tables, tables.curves, driven(label, leg), 0) : Label{};
        stop_at<TRACING>(tables, state, target, stops, station, arrived, num_detours > 1);
    }
}

// Takes the labels to extend, which are all at one node, to the target.
template <bool TRACING>
__device__ __forceinline__ void cross_arc(const Tables& tables, LabellingState& state, const Arc& arc,
                                          const Target& target) {
    const int num_labels = state.num_to_extend;
    double cheapest = infinity(), earliest = infinity();
#pragma unroll 1
    for (int first = 0; first < num_labels; first += WARP) {
        Arrival arrival;
        if (first + lane_id() < num_labels) {
            const Label label = state.to_extend[first + lane_id()].label;
            cheapest = lower(cheapest, label.cost);
            earliest = lower(earliest, label.time);
            arrival = arrive(tables, tables.curves, state, target, driven(label, arc.straight));
        }
        keep(tables, state, target, arrival);
    }

    const Vehicle& vehicle = target.vehicle;
    const double rest = cost_after_a_stop(vehicle, target.completion), latest = latest_arrival(target.completion);
    cheapest = warp_min(cheapest);
    earliest = warp_min(earliest);
    if (earliest + arc.via.time > latest || !state.is_under_limit(cheapest + arc.via.cost + rest)) return;
    const double overhead = vehicle.visit_cost + rest;
    const int num_detours = list_detours(tables, state, state.to_extend[0].node, target.completion.node,
                                         cheapest + overhead, latest - earliest - vehicle.stop_time);
    try_stations<TRACING>(tables, state, target, num_detours, overhead);
    if (state.status() == SOLVED) state.num_to_extend = num_labels;
}
