// Bounds the rest of a route from each of its nodes. It is the twin of cpu/completion_bounds.py, which has the
// recurrence. Every lane computes the same.

__device__ __forceinline__ CompletionBounds described(const Tables& tables, const Vehicle& vehicle, int node,
                                             double energy_scale) {
    const Site& site = tables.sites[node];
    CompletionBounds completion;
    completion.node = node;
    completion.opens = site.opens;
    completion.due = site.due;
    completion.slack = site.slack;
    completion.service = site.service;
    completion.energy_scale = energy_scale;
    completion.least_charge = 0;
    completion.charge_from_station = vehicle.battery - site.energy_from_station * energy_scale;
    completion.straight_cost = completion.straight_energy = infinity();
    completion.straight_latest = -infinity();
    completion.straight_duration = completion.straight_earliest = 0;
    completion.stopped_cost = completion.stopped_energy = 0;
    completion.stopped_latest = completion.stopped_latest_empty = lower(site.due, vehicle.due);
    return completion;
}

__device__ __forceinline__ void rule_out_stops(CompletionBounds& completion) {
    completion.stopped_cost = completion.stopped_energy = infinity();
    completion.stopped_latest = completion.stopped_latest_empty = -infinity();
}

__device__ __forceinline__ CompletionBounds described_end(const Tables& tables, const Vehicle& vehicle,
                                                          double energy_scale, double due) {
    CompletionBounds completion = described(tables, vehicle, vehicle.end, energy_scale);
    completion.due = completion.straight_latest = due;
    completion.slack = vehicle.slack;
    completion.straight_cost = completion.straight_energy = 0;
    rule_out_stops(completion);
    return completion;
}

__device__ __forceinline__ double cost_after_a_stop(const Vehicle& vehicle, const CompletionBounds& completion) {
    if (completion.charge_from_station < completion.least_charge - vehicle.energy_slack) return infinity();
    if (completion.charge_from_station < completion.straight_energy - vehicle.energy_slack)
        return completion.stopped_cost;
    return lower(completion.straight_cost, completion.stopped_cost);
}

__device__ __forceinline__ double latest_arrival(const CompletionBounds& completion) {
    return higher(completion.straight_latest, completion.stopped_latest);
}

__device__ __forceinline__ double latest_empty(const Vehicle& vehicle, const CompletionBounds& completion) {
    if (completion.straight_cost == infinity()) return completion.stopped_latest_empty;
    return higher(completion.stopped_latest_empty,
                  completion.straight_latest - vehicle.least_slope * completion.straight_energy);
}

// Returns a node's bounds from those of the next node, `ahead`, to which `arc` leads.
__device__ __forceinline__ CompletionBounds extended_backward(const Tables& tables, const Vehicle& vehicle, int node,
                                                 double energy_scale, const Arc& arc, const CompletionBounds& ahead) {
    const Leg &straight = arc.straight, &via = arc.via;
    const double slope = vehicle.least_slope;
    const double to_station = tables.sites[node].energy_to_station * ahead.energy_scale;
    CompletionBounds completion = described(tables, vehicle, node, energy_scale);
    completion.least_charge = lower(straight.energy + ahead.least_charge, to_station);

    double energy = straight.energy + ahead.straight_energy;
    double latest = lower(completion.due, ahead.straight_latest - straight.time - completion.service);
    if (straight.cost < infinity() && energy <= vehicle.battery + vehicle.energy_slack && latest >= completion.opens) {
        completion.straight_cost = straight.cost + ahead.straight_cost;
        completion.straight_energy = energy;
        completion.straight_latest = latest;
        if (HAS_SIDE_CONSTRAINTS) {
            completion.straight_duration = completion.service + straight.time + ahead.straight_duration;
            completion.straight_earliest = higher(ahead.opens + ahead.straight_duration, ahead.straight_earliest);
        }
    }

    // The next stop is on a later arc,
    double cost = straight.cost + ahead.stopped_cost;
    double empty = latest = -infinity();
    energy = straight.energy + ahead.stopped_energy;
    if (cost < infinity()) {
        latest = ahead.stopped_latest - straight.time;
        empty = ahead.stopped_latest_empty - straight.time - slope * straight.energy;
    }
    // or on this one.
    const double via_cost = via.cost + cost_after_a_stop(vehicle, ahead);
    if (via_cost < infinity()) {
        const double via_latest = latest_arrival(ahead) - via.time;
        double via_empty = latest_empty(vehicle, ahead) - via.time - slope * via.energy;
        if (!vehicle.partial) via_empty = fmin(via_empty, via_latest - least_time_to_charge(vehicle, -to_station));
        cost = lower(cost, via_cost);
        energy = lower(energy, via.energy + lower(ahead.straight_energy, ahead.stopped_energy));
        latest = fmax(latest, via_latest);
        empty = fmax(empty, via_empty);
    }
    completion.stopped_cost = cost;
    completion.stopped_energy = energy;
    completion.stopped_latest_empty = lower(completion.due, empty - completion.service);
    completion.stopped_latest = lower(lower(completion.due, latest - completion.service),
                                      completion.stopped_latest_empty + slope * vehicle.battery);
    if (completion.stopped_latest < completion.opens) rule_out_stops(completion);
    return completion;
}
