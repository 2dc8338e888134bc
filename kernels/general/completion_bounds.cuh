// What lies ahead at each node of one route. The twin of cpu/completion_bounds.py; every lane computes the same.

__device__ __forceinline__ Outlook described(const Tables& tables, const Vehicle& vehicle, int node,
                                             double energy_scale) {
    const Site& site = tables.sites[node];
    Outlook outlook;
    outlook.node = node;
    outlook.opens = site.opens;
    outlook.due = site.due;
    outlook.slack = site.slack;
    outlook.service = site.service;
    outlook.energy_scale = energy_scale;
    outlook.least_charge = 0;
    outlook.most_charge = vehicle.battery - site.energy_from_station * energy_scale;
    outlook.straight_cost = outlook.straight_energy = infinity();
    outlook.straight_latest = -infinity();
    outlook.straight_duration = outlook.straight_earliest = 0;
    outlook.stopped_cost = outlook.stopped_energy = 0;
    outlook.stopped_latest = outlook.stopped_latest_empty = lower(site.due, vehicle.due);
    return outlook;
}

__device__ __forceinline__ void rule_out_stops(Outlook& outlook) {
    outlook.stopped_cost = outlook.stopped_energy = infinity();
    outlook.stopped_latest = outlook.stopped_latest_empty = -infinity();
}

__device__ __forceinline__ Outlook described_end(const Tables& tables, const Vehicle& vehicle, double energy_scale,
                                                 double due) {
    Outlook outlook = described(tables, vehicle, vehicle.end, energy_scale);
    outlook.due = outlook.straight_latest = due;
    outlook.slack = vehicle.slack;
    outlook.straight_cost = outlook.straight_energy = 0;
    rule_out_stops(outlook);
    return outlook;
}

__device__ __forceinline__ double cost_after_a_stop(const Vehicle& vehicle, const Outlook& outlook) {
    if (outlook.most_charge < outlook.least_charge - vehicle.energy_slack) return infinity();
    if (outlook.most_charge < outlook.straight_energy - vehicle.energy_slack) return outlook.stopped_cost;
    return lower(outlook.straight_cost, outlook.stopped_cost);
}

__device__ __forceinline__ double latest_arrival(const Outlook& outlook) {
    return higher(outlook.straight_latest, outlook.stopped_latest);
}

__device__ __forceinline__ double latest_empty(const Vehicle& vehicle, const Outlook& outlook) {
    if (outlook.straight_cost == infinity()) return outlook.stopped_latest_empty;
    return higher(outlook.stopped_latest_empty,
                  outlook.straight_latest - vehicle.least_slope * outlook.straight_energy);
}

// The outlook of a node from that of the next, to which `arc` leads.
__device__ __forceinline__ Outlook looking_ahead(const Tables& tables, const Vehicle& vehicle, int node,
                                                 double energy_scale, const Arc& arc, const Outlook& ahead) {
    const Leg &straight = arc.straight, &via = arc.via;
    const double slope = vehicle.least_slope;
    const double to_station = tables.sites[node].energy_to_station * ahead.energy_scale;
    Outlook outlook = described(tables, vehicle, node, energy_scale);
    outlook.least_charge = lower(straight.energy + ahead.least_charge, to_station);

    double energy = straight.energy + ahead.straight_energy;
    double latest = lower(outlook.due, ahead.straight_latest - straight.time - outlook.service);
    if (straight.cost < infinity() && energy <= vehicle.battery + vehicle.energy_slack && latest >= outlook.opens) {
        outlook.straight_cost = straight.cost + ahead.straight_cost;
        outlook.straight_energy = energy;
        outlook.straight_latest = latest;
        if (HAS_SIDE_CONSTRAINTS) {
            outlook.straight_duration = outlook.service + straight.time + ahead.straight_duration;
            outlook.straight_earliest = higher(ahead.opens + ahead.straight_duration, ahead.straight_earliest);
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
        if (!vehicle.partial) via_empty = fmin(via_empty, via_latest - slope * (vehicle.ceiling + to_station));
        cost = lower(cost, via_cost);
        energy = lower(energy, via.energy + lower(ahead.straight_energy, ahead.stopped_energy));
        latest = fmax(latest, via_latest);
        empty = fmax(empty, via_empty);
    }
    outlook.stopped_cost = cost;
    outlook.stopped_energy = energy;
    outlook.stopped_latest_empty = lower(outlook.due, empty - outlook.service);
    outlook.stopped_latest =
        lower(lower(outlook.due, latest - outlook.service), outlook.stopped_latest_empty + slope * vehicle.battery);
    if (outlook.stopped_latest < outlook.opens) rule_out_stops(outlook);
    return outlook;
}
