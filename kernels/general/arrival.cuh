// Decides what becomes of a label at the end of an arc: it ends the route, joins the front, or is dropped. It is the
// twin of cpu/arrival.py. Each lane first judges its own label, and then all lanes keep what is of use.

// The end of the arc at hand.
struct Target {
    const Vehicle& vehicle;
    const CompletionBounds& completion;
    int position;  // That of the arc's start.
};

// The cheapest end of a route.
struct Closed {
    double cost, level;
    int origin;
};

// The departures of the route at hand, and the current one. cpu/departures.py explains them.
struct Leaving {
    double first, waitless_from, time, earliest_missed;
    bool straight_fits;
};

// The state of a labelling. Every lane holds the same, but for `least_cut_off`.
struct LabellingState {
    Front front;
    Label* at_station;  // Per lane, in shared memory.
    Predecessors predecessors;
    LabelToExtend* to_extend;
    int *detours, *last_at_station;
    int extension_capacity;
    int budget;
    int num_to_extend = 0;
    int widest = 0;
    bool tracing = false;
    double limit = 0, least_cut_off = 0;
    Closed closed = {0, 0, NOBODY};
    Leaving leaving = {};

    __device__ __forceinline__ int status() const {
        const bool full = front.size == front.capacity || num_to_extend == extension_capacity;
        return full || predecessors.size > predecessors.capacity ? OVERFLOWED : budget < 0 ? OUT_OF_TIME : SOLVED;
    }

    // Says whether `cost` is under the limit. If it is not, something of that cost counts as cut off.
    __device__ __forceinline__ bool is_under_limit(double cost) {
        if (cost >= limit) least_cut_off = lower(least_cut_off, cost);
        return cost < limit;
    }
};

// What one lane's label is good for. A field without a value would keep its registers from one iteration to the next.
struct Arrival {
    bool ends_route = false, joins_front = false;
    bool is_too_late = false;  // It would end the route, and may do for a later departure.
    double end_cost = 0, end_level = 0, back = 0;
    Label label = {};

    __device__ __forceinline__ bool is_useful() const { return ends_route || joins_front || is_too_late; }
};

__device__ __forceinline__ Label within_the_window(const Curves& curves, const CompletionBounds& completion,
                                                   Label label) {
    if (label.charge < label.max_charge) {
        const double charged_for = charging_time(curves, label.curve, label.level);
        const double max_charge =
            charge_at(curves, label, charged_for + (completion.due - completion.slack / 2 - label.time));
        if (label.time < completion.opens) {  // The wait is better spent charging. With windows, time is no cost.
            const double charge = charge_at(curves, label, charged_for + (completion.opens - label.time));
            label.level += charge - label.charge;
            label.charge = charge;
        }
        label.max_charge = max_charge;
    }
    label.time = higher(completion.opens, label.time);
    return label;
}

__device__ __forceinline__ double cost_with_a_stop(const Tables& tables, const Target& target, const Label& label) {
    const CompletionBounds& completion = target.completion;
    const double slope = target.vehicle.least_slope;
    if (label.time > completion.stopped_latest || label.time - slope * label.charge > completion.stopped_latest_empty) {
        return infinity();
    }
    const double charging = slope * higher(0.0, completion.stopped_energy - label.charge);
    return label.cost + completion.stopped_cost + tables.time_weight * charging;
}

// Returns the label after the service. No completion under the limit takes more energy than `enough`, so a label that
// holds so much is as good as a full one.
__device__ __forceinline__ Label served(LabellingState& state, const Target& target, Label label) {
    const double enough = (state.limit - label.cost) * target.vehicle.energy_per_cost;
    if (label.charge >= enough) {
        label.charge = label.max_charge = target.vehicle.battery;
    } else if (label.max_charge > enough) {
        label.max_charge = enough;
        state.least_cut_off = state.limit;
    }
    label.time += target.completion.service;
    return label;
}

// For one lane by itself: judges a label that has been driven to the target. Its own curve is read from `curves`.
__device__ __forceinline__ Arrival arrive(const Tables& tables, const Curves& curves, LabellingState& state,
                                          const Target& target, Label label) {
    const CompletionBounds& completion = target.completion;
    const double energy_slack = target.vehicle.energy_slack;
    Arrival arrival;
    if (!(label.max_charge >= completion.least_charge - energy_slack)) return arrival;
    label = with_at_least(tables, curves, label, completion.least_charge);
    if (!(label.time <= completion.due)) return arrival;
    label = within_the_window(curves, completion, label);
    if (label.max_charge >= completion.straight_energy - energy_slack) {
        const Label ready = with_at_least(tables, curves, label, completion.straight_energy);
        arrival.end_cost = ready.cost + completion.straight_cost;
        arrival.end_level = ready.level;
        arrival.ends_route = ready.time <= completion.straight_latest && state.is_under_limit(arrival.end_cost);
        if (HAS_SIDE_CONSTRAINTS && arrival.ends_route) {
            arrival.back = higher(completion.straight_earliest, ready.time + completion.straight_duration);
            arrival.ends_route = arrival.back <= state.leaving.time + target.vehicle.max_duration;
            arrival.is_too_late = !arrival.ends_route && arrival.back < state.leaving.earliest_missed;
        }
    }
    if (state.is_under_limit(cost_with_a_stop(tables, target, label))) {
        label = served(state, target, label);
        arrival.joins_front = !state.front.has_better(tables, label);
    }
    arrival.label = label;
    return arrival;
}

// All lanes call this, each with its arrival. The cheapest end of the route lowers the limit, and the other labels join
// the front.
__device__ __forceinline__ void keep(const Tables& tables, LabellingState& state, const Target& target,
                                     Arrival arrival) {
    state.budget -= 12 + state.front.size;
    if (HAS_SIDE_CONSTRAINTS && warp_ballot(arrival.is_too_late)) {
        state.leaving.earliest_missed = warp_min(arrival.is_too_late ? arrival.back : infinity());
    }
    if (warp_ballot(arrival.ends_route)) {
        state.limit = warp_min(arrival.ends_route ? arrival.end_cost : infinity());
        const int lane = __ffs(warp_ballot(arrival.ends_route && arrival.end_cost == state.limit)) - 1;
        state.closed = {state.limit, from_lane(arrival.end_level, lane), from_lane(arrival.label.origin, lane)};
        arrival.joins_front = arrival.joins_front && arrival.label.cost + target.completion.stopped_cost < state.limit;
    }
    state.front.insert(tables, arrival.joins_front, arrival.label);
}
