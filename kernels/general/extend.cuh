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

// For one lane by itself: says whether an optimistic label is of use, as it is or with a break in which it charges.
// `driving` is when it would come if it neither charged nor rested.
__device__ __forceinline__ bool is_of_use(const Tables& tables, LabellingState& state, const Target& target,
                                          Label best_case, double driving) {
    const Curves curves = first_segments(tables.curves);
#pragma unroll 1
    while (!arrive(tables, curves, state, target, best_case).is_useful()) {
        if (!HAS_DAY_RULES || best_case.last == RESTED) return false;
        const double begins = higher(driving, target.vehicle.break_opens - state.day.grace);
        best_case = within_window(curves, best_case, begins + target.vehicle.break_duration, infinity());
        best_case.last = RESTED;
    }
    return true;
}

// Returns the label that leaves a charger with this curve, having arrived as `point`. The visit takes this leg.
__device__ __forceinline__ Label charged(const Tables& tables, const Vehicle& vehicle, Label point, int curve,
                                         const Leg& visit) {
    const double level = higher(0.0, point.charge);
    const Levels levels = levels_on_leaving(vehicle, level);
    const double refill = vehicle.partial ? 0 : time_to_charge(tables.curves, curve, level, levels.least);
    point.cost = point.cost + visit.cost + tables.time_weight * refill;
    point.time = point.time + visit.time + refill;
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

// What a vehicle does about its break at a station. It charges throughout the break, unless it chooses its amount along
// a curve. Then it charges either before the break or after it.
enum Rest { NO_REST, WHILE_CHARGING, AFTER_CHARGING };

// All lanes call this. Each `active` one charges from the breakpoints that can be best, then passes through if that can
// be better, and each time goes on to the target and along a station path.
template <bool TRACING>
__device__ __forceinline__ void stop_at(const Tables& tables, LabellingState& state, const Target& target, bool active,
                                        int station, const Label& arrived, bool has_others, Rest rest) {
    const Vehicle& vehicle = target.vehicle;
    const int curve = tables.curves.of_station.row(vehicle.index)[station];
    Breakpoints breakpoints = {active ? lower(arrived.charge, arrived.max_charge) : infinity(), infinity()};
    while (state.status() == SOLVED) {
        const double charge = breakpoints.take(tables, arrived, curve);
        const bool passes = charge == infinity() && breakpoints.needs_passing;
        bool leaves = charge < infinity() || passes;
        if (!warp_ballot(leaves)) break;

        const Leg visit = {vehicle.visit_cost, vehicle.stop_time, 0};
        Label leaving = driven(arrived, visit);
        Predecessor entry = {arrived.origin, u16(target.position), u16(tables.num_customers + 1 + station), 0, PASSING};
        if (passes) {
            breakpoints.needs_passing = false;
            leaves = rest != AFTER_CHARGING;
        } else if (leaves) {
            const Label point = with_at_least(tables, tables.curves, arrived, charge);
            leaving = charged(tables, vehicle, point, curve, visit);
            entry.left_with = point.level;
            entry.arrives_with = higher(0.0, charge);
            if (HAS_DAY_RULES && rest == WHILE_CHARGING) {
                leaving =
                    charging_through(tables, leaving, point.time, break_between(vehicle, state.day, visit.time, 0));
            }
        }
        if (HAS_DAY_RULES && leaves && (rest == AFTER_CHARGING || (rest == WHILE_CHARGING && passes))) {
            leaving = after_break(tables, vehicle, state.day, leaving);
            if (passes) entry.left_with = top_up(tables, vehicle, leaving, curve, vehicle.break_duration);
        }
        const Leg exit_leg = station_leg(tables, target.completion.energy_scale, tables.roads.from_station,
                                         target.completion.node, station);
        const bool is_best_exit =
            tables.metric && vehicle.battery - exit_leg.energy >= target.completion.charge_from_station;
        const bool allows_station_paths = has_others && (vehicle.stations_differ || !is_best_exit);
        leaves = leaves && !(allows_station_paths && has_rival(tables, state, leaving, station));

        if (HAS_DAY_RULES) {
            if (TRACING && state.tracing) leaving.origin = state.predecessors.record(leaves, entry);
            list_for_extension(tables, state, leaves && allows_station_paths, leaving, station);
            keep_with_and_without_break(tables, state, target, leaves, driven(leaving, exit_leg));
            continue;
        }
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

// All lanes call this. Each `active` one stops without a break, and then with one in each way that it can. One loop
// does all of that, so that `stop_at` is compiled once.
template <bool TRACING>
__device__ __forceinline__ void stop_and_rest_at(const Tables& tables, LabellingState& state, const Target& target,
                                                 bool active, int station, Label& arrived, bool has_others) {
    const Vehicle& vehicle = target.vehicle;
    Rest rest = NO_REST;
#pragma unroll 1
    for (int way = 0; warp_ballot(active); ++way) {
        stop_at<TRACING>(tables, state, target, active, station, arrived, has_others, rest);
        const Stay stay = break_between(vehicle, state.day, vehicle.stop_time, 0);
        active =
            active && (way == 0 ? arrived.last == BREAK_DUE && arrived.time <= stay.latest : rest == AFTER_CHARGING);
        if (active && way == 0) {
            const bool is_in_turn =
                vehicle.partial && !is_straight(tables.curves, tables.curves.of_station.row(vehicle.index)[station]);
            rest = is_in_turn ? AFTER_CHARGING : WHILE_CHARGING;
            arrived = in_time_for(tables, arrived, stay);
            arrived.last = RESTED;
        } else if (active) {  // The break comes first, and the usual stop then adds its own time.
            rest = NO_REST;
            arrived =
                after_stay(tables, arrived, {vehicle.break_duration, stay.earliest - vehicle.stop_time, 0, infinity()});
        }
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
            const double time_cost =
                HAS_DAY_RULES ? least_cost_of_time(vehicle, state.day, target.completion,
                                                   label.time + leg.time + onward.time + vehicle.stop_time)
                              : 0;
            found = label.last > 0 && !is_there && leg.energy <= label.max_charge + vehicle.energy_slack &&
                    state.is_under_limit(label.cost + leg.cost + onward.cost +
                                         (HAS_DAY_RULES ? overhead + time_cost : overhead));
        }
        state.budget += 3 * warp_min(-work) - 16 - state.front.size;
        if (!warp_ballot(found)) break;
        const Label best_case = optimistic_label(tables, target, label, leg, onward);
        const double driving = label.time + leg.time + onward.time + vehicle.stop_time;
        const bool stops = found && is_of_use(tables, state, target, best_case, driving);
        if (!warp_ballot(stops)) continue;
        Label& arrived = state.at_station[lane_id()];
        arrived = stops ? with_at_least(tables, tables.curves, driven(label, leg), 0) : Label{};
        if (HAS_DAY_RULES) stop_and_rest_at<TRACING>(tables, state, target, stops, station, arrived, num_detours > 1);
        else stop_at<TRACING>(tables, state, target, stops, station, arrived, num_detours > 1, NO_REST);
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
        const bool has_label = first + lane_id() < num_labels;
        Arrival arrival;
        Label label = {};
        if (has_label) {
            label = state.to_extend[first + lane_id()].label;
            cheapest = lower(cheapest, label.cost);
            earliest = lower(earliest, label.time);
            label = driven(label, arc.straight);
            if (!HAS_DAY_RULES) arrival = arrive(tables, tables.curves, state, target, label);
        }
        if (HAS_DAY_RULES) keep_with_and_without_break(tables, state, target, has_label, label);
        else keep(tables, state, target, arrival);
    }

    const Vehicle& vehicle = target.vehicle;
    const double rest = cost_after_a_stop(vehicle, target.completion), latest = latest_arrival(target.completion);
    cheapest = warp_min(cheapest);
    earliest = warp_min(earliest);
    if (HAS_DAY_RULES) cheapest += least_cost_of_time(vehicle, state.day, target.completion, earliest + arc.via.time);
    if (earliest + arc.via.time > latest || !state.is_under_limit(cheapest + arc.via.cost + rest)) return;
    const double overhead = vehicle.visit_cost + rest;
    const int num_detours = list_detours(tables, state, state.to_extend[0].node, target.completion.node,
                                         cheapest + overhead, latest - earliest - vehicle.stop_time);
    try_stations<TRACING>(tables, state, target, num_detours, overhead);
    if (state.status() == SOLVED) state.num_to_extend = num_labels;
}
