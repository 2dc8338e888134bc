// Finds a lower bound on the cost of every subsequence of the row, as one vehicle's working day. It is the twin of
// cpu/day_bounds.py, which has the recurrence. Each lane takes every 32nd start.

__device__ __forceinline__ double break_ends(const Vehicle& vehicle, double time) {
    const bool may_rest = vehicle.has_break && time <= vehicle.break_due;
    return may_rest ? higher(time, vehicle.break_opens) + vehicle.break_duration : infinity();
}

__device__ __forceinline__ DayBound at_the_depot(const Vehicle& vehicle) {
    const double begins = vehicle.departure;
    const double needs_none_from = vehicle.begins_freely ? vehicle.break_closes : infinity();
    const double rested_time = vehicle.has_break ? lower(break_ends(vehicle, begins), needs_none_from) : begins;
    const double empty_time = begins - vehicle.least_slope * (vehicle.initial_charge + vehicle.energy_slack);
    return {0, infinity(), 0, begins, rested_time, empty_time, 0, vehicle.begins_freely ? infinity() : begins, 1};
}

// Drives over an arc, and rules out whatever is late, has missed its break, has run out of energy or lasts too long.
__device__ __forceinline__ DayBound arrived(const Vehicle& vehicle, DayBound bound, const StoredArc& stored,
                                            double due) {
    const Arc arc = arc_for(vehicle, stored);
    const double least_cost = lower(arc.straight.cost, arc.via.cost),
                 least_time = lower(arc.straight.time, arc.via.time);
    const double least_energy = lower(arc.straight.energy, arc.via.energy);
    bound.rested_time += least_time;
    if (vehicle.has_break && bound.time <= vehicle.break_due) {  // The break may be at a station on the way.
        const double at_station = higher(bound.time + arc.via.time, vehicle.break_opens) + vehicle.break_duration;
        bound.rested_time = lower(bound.rested_time, at_station);
    }
    bound.stopped_cost = lower(bound.stopped_cost + least_cost, bound.cost + arc.via.cost);
    bound.cost += least_cost;
    bound.energy += least_energy;
    bound.busy_time += least_time;
    bound.empty_time = bound.empty_time + least_time + vehicle.least_slope * least_energy;
    bound.time = higher(bound.time + least_time, bound.empty_time);
    bound.rested_time = higher(bound.time, lower(bound.rested_time, break_ends(vehicle, bound.time)));

    if (!(bound.rested_time <= due)) bound.rested_time = infinity();
    if (!(bound.time <= vehicle.break_due)) bound.time = bound.rested_time;
    if (!(bound.energy <= vehicle.initial_charge + vehicle.energy_slack)) bound.cost = bound.stopped_cost;
    bound.latest_begin = lower(bound.latest_begin, due - bound.busy_time);
    const bool is_short_enough = higher(bound.busy_time, bound.time - bound.latest_begin) <= vehicle.max_duration;
    if (!(bound.time <= due && bound.time < infinity() && is_short_enough)) bound.cost = infinity();
    return bound;
}

__device__ __forceinline__ DayBound waited(const Vehicle& vehicle, DayBound bound, double until) {
    bound.time = higher(bound.time, until);
    bound.rested_time = higher(bound.rested_time, until);
    bound.empty_time = higher(bound.empty_time, bound.time - vehicle.least_slope * vehicle.battery);
    return bound;
}

__device__ __forceinline__ DayBound served(const Vehicle& vehicle, DayBound bound, double service) {
    bound.time += service;
    bound.rested_time = lower(bound.rested_time + service, break_ends(vehicle, bound.time));
    bound.empty_time += service;
    bound.busy_time += service;
    return bound;
}

__device__ __forceinline__ DayBound reloaded(const Vehicle& vehicle, const DayBound& at_depot) {
    DayBound loaded = served(vehicle, at_depot, vehicle.reload_time);
    ++loaded.trips;
    if (vehicle.depot_curve != NO_CURVE) {  // Charging there need take no time of its own.
        loaded.stopped_cost = loaded.cost;
        loaded.energy -= vehicle.least_slope > 0 ? vehicle.reload_time / vehicle.least_slope : 0;
        loaded.empty_time = at_depot.empty_time;
    }
    return loaded;
}

__device__ __forceinline__ double cost_of_day(const Tables& tables, const Vehicle& vehicle, const DayBound& home) {
    const double charging =
        vehicle.least_slope * higher(0.0, home.energy - vehicle.initial_charge - vehicle.energy_slack);
    const bool is_break_due =
        vehicle.has_break && home.time > vehicle.break_due && home.latest_begin < vehicle.break_closes;
    const double duration = higher(home.busy_time + higher(charging, is_break_due ? vehicle.break_duration : 0),
                                   home.time - home.latest_begin);
    if (home.cost == infinity() || duration > vehicle.max_duration) return infinity();
    return home.cost + tables.time_weight * charging + vehicle.time_cost * duration;
}

__device__ __forceinline__ DayBound best_of(const DayBound& one, const DayBound& other) {
    return {lower(one.cost, other.cost),
            lower(one.stopped_cost, other.stopped_cost),
            lower(one.energy, other.energy),
            lower(one.time, other.time),
            lower(one.rested_time, other.rested_time),
            lower(one.empty_time, other.empty_time),
            lower(one.busy_time, other.busy_time),
            higher(one.latest_begin, other.latest_begin),
            min(one.trips, other.trips)};
}

// One lane's bounds for the subsequences after one start.
struct DayBounds {
    DayBound* own;  // Every 32nd is this lane's.
    int start, furthest, budget;

    __device__ __forceinline__ DayBound& at(int position) const { return own[(position - start - 1) * WARP]; }

    // Merges the trips after position `first`, up to `n`, into the bounds at their ends.
    __device__ __forceinline__ void follow_trip(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                                DayBound leaving, int first, int n) {
        const int reach = last_fitting(tables.cargo, vehicle.index, steps, first, n);
        DayBound bound = leaving;
#pragma unroll 1
        for (int position = first + 1; position <= reach && steps[position].load - steps[first].load <= vehicle.cargo;
             ++position) {
            if (--budget < 0) return;
            const int node = steps[position].node;
            if (tables.releases[node] > leaving.time) {  // The longer trips leave later, so they are driven anew.
                leaving = bound = waited(vehicle, leaving, tables.releases[node]);
                position = first;
                continue;
            }
            const Site& site = tables.sites[node];
            const StoredArc& arc =
                position == first + 1 ? tables.outbound.row(vehicle.index)[node] : steps[position].arc;
            bound = arrived(vehicle, bound, arc, lower(site.due, vehicle.due));
            if (bound.cost == infinity()) return;
            bound = served(vehicle, waited(vehicle, bound, site.opens), site.service);
            at(position) = position > furthest ? bound : best_of(bound, at(position));
            furthest = max(furthest, position);
        }
    }
};

// For one lane by itself: lists the subsequences after `start` as `bound_from` does. It pays from `budget`.
__device__ __forceinline__ int bound_days_from(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                               int start, int n, Subsequences& subsequences, DayBound* scratch,
                                               int& budget) {
    DayBounds bounds = {scratch + lane_id(), start, start, budget};
    DayBound leaving = at_the_depot(vehicle);
    n = vehicle.count ? min(n, start + subsequences.width + 1) : start;
#pragma unroll 1
    for (int end = start + 1;; ++end) {
        if (leaving.cost < infinity()) bounds.follow_trip(tables, vehicle, steps, leaving, end - 1, n);
        if (end > bounds.furthest || end - start > subsequences.width) break;
        const int node = steps[end].node, index = subsequences.index({start, end, vehicle.index});
        const DayBound home = arrived(vehicle, bounds.at(end), tables.homeward.row(vehicle.index)[node], vehicle.due);
        subsequences.route_costs[index] = cost_of_day(tables, vehicle, home);
        subsequences.evaluations[index] = 0;
        leaving.cost = infinity();
        if (bounds.at(end).trips < vehicle.max_trips) {
            const StoredArc& arc = tables.reloading.row(vehicle.index)[node];
            leaving = reloaded(vehicle, arrived(vehicle, bounds.at(end), arc, vehicle.due));
        }
    }
    budget = bounds.budget;
    return bounds.furthest - start;
}
