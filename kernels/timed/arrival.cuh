// What becomes of a label at the end of an arc: at a customer, or at the depot. The twin of cpu/arrival.py.

struct Target {
    int node;        // 0 ends the route.
    int position;    // For the depot, that of the last customer.
    int least_last;  // A label that cannot get this far is of no use.
};

// The cheapest end of a route.
struct Closed {
    double cost, level;
    int origin;
};

// The state of a row's forward pass. Every lane holds the same.
struct Pass {
    const Step* steps;
    Front front;
    Trail trail;
    Departure* departures;
    int departure_capacity;
    int budget;
    int num_departures = 1;
    Closed closed = {0, 0, NO_PARENT};

    __device__ __forceinline__ int status() const {
        const bool full = front.size == front.capacity || num_departures == departure_capacity;
        return full || trail.size > trail.capacity ? OVERFLOWED : budget < 0 ? OUT_OF_TIME : SOLVED;
    }
};

// Whoever arrives with this much never charges again; infinite without the triangle inequality.
__device__ __forceinline__ double charge_to_finish(const Tables& tables, const Step* steps, const Target& target,
                                                   int last) {
    if (target.node == 0 && tables.metric) return 0;
    return steps[last].homeward - steps[target.position].energy + tables.energy_margin;
}

__device__ __forceinline__ Label served(const Tables& tables, const Step* steps, const Target& target, Label label) {
    const Site& site = tables.sites[target.node];
    double charge = label.charge, top = label.top;
    if (tables.partial) {
        top = charge_after(tables, label, site.closes + tables.time_slack / 2 - label.time);
        // The wait is better spent charging. With windows, time is no cost.
        if (label.time < site.opens) charge = charge_after(tables, label, site.opens - label.time);
    }
    label.time = fmax(label.time, site.opens) + site.service, label.level += charge - label.charge;
    label.last = last_in_time(tables, steps, target.position, label.last, label.time, charge);
    // More than enough is worth no more than enough. The margin keeps a finished label finished despite rounding.
    const double enough = charge_to_finish(tables, steps, target, max(label.last, target.position));
    label.top = charge >= enough ? enough + tables.energy_margin : fmin(top, enough + tables.energy_margin);
    label.charge = charge >= enough ? label.top : charge;
    return label;
}

// For one lane by itself: serves the target, and tells whether the label is then feasible and not dominated.
__device__ __forceinline__ bool arrive(const Tables& tables, const Pass& pass, const Target& target, Label& label) {
    const Site& site = tables.sites[target.node];
    if (!(label.top >= site.least_charge - tables.energy_slack)) return false;
    label = with_at_least(tables, label, site.least_charge);
    if (label.time > site.closes + tables.time_slack) return false;
    if (target.node == 0) return label.cost < pass.closed.cost;
    label = served(tables, pass.steps, target, label);
    return label.last >= target.least_last && !pass.front.has_better(tables, label);
}

// All lanes call this; those for which `wanted` holds have a label that has passed `arrive`.
__device__ __forceinline__ void keep(const Tables& tables, Pass& pass, const Target& target, bool wanted,
                                     const Label& label) {
    pass.budget -= 4 + pass.front.size;
    if (target.node != 0) return pass.front.insert(tables, wanted, label);
    if (!warp_ballot(wanted)) return;
    const double cost = warp_min(wanted ? label.cost : infinity());
    const int lane = __ffs(warp_ballot(wanted && label.cost == cost)) - 1;
    pass.closed = {cost, from_lane(label.level, lane), from_lane(label.origin, lane)};
}
