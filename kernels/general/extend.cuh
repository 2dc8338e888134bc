// Label extension over one arc: straight on, and through any chain of stations. The twin of cpu/extend.py;
// docs/general.md proves each rule.
//
// The lanes share out the pairs of a departure and a listed station, so that no station needs ranking.

// Lists the stations whose detours, with `overhead`, may stay under the limit and within `most_time`. Returns their
// number.
__device__ __forceinline__ int list_detours(const Tables& tables, Pass& pass, int start, int end, double overhead,
                                            double most_time) {
    const Legs &toward = tables.roads.toward, &onward = tables.roads.onward;
    int count = 0;
#pragma unroll 1
    for (int first = 0; first < int(tables.num_stations); first += WARP) {
        const int station = first + lane_id();
        const int there = start * toward.cost.columns + station, on = end * toward.cost.columns + station;
        const bool listed = station < int(tables.num_stations) &&
                            (toward.time[there] + onward.time[on]) * tables.time_scale <= most_time &&
                            pass.is_under_limit(overhead + (toward.cost[there] + onward.cost[on]) * tables.cost_scale);
        const u32 lanes = warp_ballot(listed);
        if (listed) {
            pass.detours[count + lanes_below(lanes)] = station;
            pass.latest_departure[station] = NOBODY;
        }
        count += __popc(lanes);
        pass.budget -= 2;
    }
    __syncwarp();
    return count;
}

// An arrival that is as good as any by a detour this long: the fastest charging, and the nearest exit.
__device__ __forceinline__ Label hope(const Tables& tables, const Target& target, Label label, const Leg& leg,
                                      const Leg& onward) {
    const Vehicle& vehicle = target.vehicle;
    const double out_of_reach =
        HAS_SIDE_CONSTRAINTS ? higher(0.0, vehicle.battery - higher(vehicle.ceiling, label.top)) : 0;
    const double top = target.outlook.most_charge - out_of_reach;
    const double refill = vehicle.partial ? 0 : vehicle.least_slope * higher(0.0, vehicle.ceiling - label.charge);
    label.cost = label.cost + leg.cost + onward.cost + vehicle.visit_cost + tables.time_weight * refill;
    label.time = label.time + leg.time + onward.time + vehicle.stop_time + refill;
    label.charge = vehicle.partial ? label.charge - leg.energy - onward.energy : top;
    label.top = fmax(top, label.charge);
    label.level = 0;
    label.curve = vehicle.index;
    return label;
}

// The label that leaves a station, having come as `corner`.
__device__ __forceinline__ Label charged(const Tables& tables, const Vehicle& vehicle, Label corner, int curve) {
    double level = higher(0.0, corner.charge), refill = 0;
    const double top = HAS_SIDE_CONSTRAINTS ? higher(vehicle.ceiling, level) : vehicle.battery;
    if (!vehicle.partial) {
        refill = charging_time(tables.curves, curve, top) - charging_time(tables.curves, curve, level);
        level = top;
    }
    corner.cost = corner.cost + vehicle.visit_cost + tables.time_weight * refill;
    corner.time = corner.time + vehicle.stop_time + refill;
    corner.charge = corner.level = level;
    corner.top = top;
    corner.curve = curve;
    return corner;
}

// One lane's way through the corners of a label that has arrived at a station.
struct Corners {
    double next;  // The charge at the corner to look at; above the label's top once there is none.
    double least_head_start;
    bool needs_passing = false;

    // Moves on to the next corner that can be best, and returns its charge; infinite once there is none.
    __device__ __forceinline__ double take(const Tables& tables, const Label& arrived, int curve) {
#pragma unroll 1
        while (next <= arrived.top) {
            const Label corner = next > arrived.charge ? holding(tables, tables.curves, arrived, next) : arrived;
            const double level = higher(0.0, corner.charge);
            const double head_start = corner.time - charging_time(tables.curves, curve, level);
            const bool is_top = corner.charge >= arrived.top;
            const bool faster_before =
                !is_top && slope_at(tables.curves, corner.curve, corner.level) < slope_at(tables.curves, curve, level);
            next = is_top ? infinity() : next_corner(tables, arrived, corner.charge);
            if (head_start < least_head_start && !faster_before) {
                least_head_start = head_start - (HAIR - 1) * corner.time;
                needs_passing = corner.charge > arrived.charge && !tables.metric;
                return corner.charge;
            }
        }
        return infinity();
    }
};

// All lanes call this. Each `active` one charges from the corners that can be best, then passes through if that can
// be better, and each time goes on to the target and along a chain.
template <bool TRACING>
__device__ __forceinline__ void stop_at(const Tables& tables, Pass& pass, const Target& target, bool active,
                                        int station, const Label& arrived, bool has_others) {
    const Vehicle& vehicle = target.vehicle;
    const int curve = tables.curves.of_station.row(vehicle.index)[station];
    Corners corners = {active ? lower(arrived.charge, arrived.top) : infinity(), infinity()};
    while (pass.status() == SOLVED) {
        const double charge = corners.take(tables, arrived, curve);
        const bool passes = charge == infinity() && corners.needs_passing;
        bool leaves = charge < infinity() || passes;
        if (!warp_ballot(leaves)) break;

        Label leaving = driven(arrived, {vehicle.visit_cost, vehicle.stop_time, 0});
        TrailEntry entry = {arrived.origin, u16(target.position), u16(tables.num_customers + 1 + station), 0, PASSING};
        if (passes) {
            corners.needs_passing = false;
        } else if (leaves) {
            const Label corner = with_at_least(tables, tables.curves, arrived, charge);
            leaving = charged(tables, vehicle, corner, curve);
            entry.left_with = corner.level;
            entry.arrives_with = higher(0.0, charge);
        }
        const Leg exit_leg =
            station_leg(tables, target.outlook.energy_scale, tables.roads.from_station, target.outlook.node, station);
        const bool is_best_exit = tables.metric && vehicle.battery - exit_leg.energy >= target.outlook.most_charge;
        const bool may_chain = has_others && (vehicle.stations_differ || !is_best_exit);
        leaves = leaves && !(may_chain && has_rival(tables, pass, leaving, station));

        Arrival arrival;
        if (leaves) arrival = arrive(tables, tables.curves, pass, target, driven(leaving, exit_leg));
        if (TRACING && pass.tracing) {
            leaving.origin = arrival.label.origin =
                pass.trail.record(arrival.is_useful() || (leaves && may_chain), entry);
        }
        begin_chains(tables, pass, leaves && may_chain, leaving, station);
        keep(tables, pass, target, arrival);
    }
}

// Drives each departure to each listed station that could help it, and so on along the chains that begin there.
// `overhead` is the least cost of a stop and of the rest of the route.
template <bool TRACING>
__device__ __forceinline__ void try_stations(const Tables& tables, Pass& pass, const Target& target, int num_detours,
                                             double overhead) {
    const Vehicle& vehicle = target.vehicle;
    int pair = lane_id();  // The next of this lane's pairs. Their number grows meanwhile.
    while (pass.status() == SOLVED) {
        Label label = {};
        Leg leg = {}, onward = {};
        int station = 0, turns = 0;
        bool found = false;
#pragma unroll 1
        for (; !found && pair < pass.num_departures * num_detours; pair += WARP, ++turns) {
            const Departure& departure = pass.departures[pair / num_detours];
            station = pass.detours[pair % num_detours];
            label = departure.label;
            leg = station_leg(tables, target.outlook.energy_scale, tables.roads.to_station, departure.node, station);
            onward =
                station_leg(tables, target.outlook.energy_scale, tables.roads.onward, target.outlook.node, station);
            const bool is_there = departure.node == tables.num_customers + 1 + station;
            found = label.last > 0 && !is_there && leg.energy <= label.top + vehicle.energy_slack &&
                    pass.is_under_limit(label.cost + leg.cost + onward.cost + overhead);
        }
        pass.budget += 3 * warp_min(-turns) - 16 - pass.front.size;
        if (!warp_ballot(found)) break;
        const Label best_case = hope(tables, target, label, leg, onward);
        const bool stops = found && arrive(tables, first_segments(tables.curves), pass, target, best_case).is_useful();
        if (!warp_ballot(stops)) continue;
        Label& arrived = pass.at_station[lane_id()];
        arrived = stops ? with_at_least(tables, tables.curves, driven(label, leg), 0) : Label{};
        stop_at<TRACING>(tables, pass, target, stops, station, arrived, num_detours > 1);
    }
}

// Takes the departures, which leave one node, to the target in every way that can be of use.
template <bool TRACING>
__device__ __forceinline__ void cross_arc(const Tables& tables, Pass& pass, const Arc& arc, const Target& target) {
    const int num_labels = pass.num_departures;
    double cheapest = infinity(), earliest = infinity();
#pragma unroll 1
    for (int first = 0; first < num_labels; first += WARP) {
        Arrival arrival;
        if (first + lane_id() < num_labels) {
            const Label label = pass.departures[first + lane_id()].label;
            cheapest = lower(cheapest, label.cost);
            earliest = lower(earliest, label.time);
            arrival = arrive(tables, tables.curves, pass, target, driven(label, arc.straight));
        }
        keep(tables, pass, target, arrival);
    }

    const Vehicle& vehicle = target.vehicle;
    const double rest = cost_after_a_stop(vehicle, target.outlook), latest = latest_arrival(target.outlook);
    cheapest = warp_min(cheapest);
    earliest = warp_min(earliest);
    if (earliest + arc.via.time > latest || !pass.is_under_limit(cheapest + arc.via.cost + rest)) return;
    const double overhead = vehicle.visit_cost + rest;
    const int num_detours = list_detours(tables, pass, pass.departures[0].node, target.outlook.node,
                                         cheapest + overhead, latest - earliest - vehicle.stop_time);
    try_stations<TRACING>(tables, pass, target, num_detours, overhead);
    if (pass.status() == SOLVED) pass.num_departures = num_labels;
}
