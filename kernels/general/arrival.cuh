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
    Day day;
    int num_to_extend = 0;
    int widest = 0;
    bool tracing = false;
    double limit = 0, least_cut_off = 0;
    Closed closed = {0, 0, NOBODY};
    Leaving leaving = {};

    __device__ __forceinline__ int status() const {
        const bool full = front.size == front.capacity || num_to_extend == extension_capacity ||
                          (HAS_DAY_RULES && day.num_at_depots == extension_capacity);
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
// holds so much is as good as a full one. `sure_cost` is what its route costs at least, besides the arcs ahead.
__device__ __forceinline__ Label served(LabellingState& state, const Target& target, Label label, double sure_cost) {
    const double enough = (state.limit - sure_cost) * target.vehicle.energy_per_cost;
    if (label.charge >= enough) {
        label.charge = label.max_charge = target.vehicle.battery;
    } else if (label.max_charge > enough) {
        label.max_charge = enough;
        state.least_cut_off = state.limit;
    }
    label.time += target.completion.service;
    return label;
}

// As `arrive`, in a working day. It is the twin of `offer_in_a_day` in cpu/day_arrival.py.
__device__ __forceinline__ Arrival arrive_in_a_day(const Tables& tables, const Curves& curves, LabellingState& state,
                                                   const Target& target, Label label) {
    const CompletionBounds& completion = target.completion;
    const Vehicle& vehicle = target.vehicle;
    const Day& day = state.day;
    Arrival arrival;
    if (!(label.max_charge >= completion.least_charge - vehicle.energy_slack)) return arrival;
    label = with_at_least(tables, curves, label, completion.least_charge);
    if (!(label.time <= lower(completion.due, latest_arrival(completion)))) return arrival;
    label = within_window(curves, label, completion.opens - day.grace, completion.due - completion.slack / 2);

    double bound = infinity();
    if (label.max_charge >= completion.straight_energy - vehicle.energy_slack) {
        const Label ready = with_at_least(tables, curves, label, completion.straight_energy);
        if (ready.time <= completion.straight_latest) {
            const double back =
                earliest_return(vehicle, day, ready, completion.straight_duration, completion.straight_earliest, 0);
            arrival.end_cost = ready.cost + completion.straight_cost + cost_of_time(vehicle, day, back);
            arrival.end_level = ready.level;
            const bool is_exact = day.is_last_trip && (label.last == RESTED || back <= vehicle.break_due);
            if (is_exact) arrival.ends_route = state.is_under_limit(arrival.end_cost);
            else bound = arrival.end_cost;
        }
    }
    const double with_a_stop = cost_with_a_stop(tables, target, label);
    if (with_a_stop < infinity()) {
        const double charging = vehicle.least_slope * higher(0.0, completion.stopped_energy - label.charge);
        const double back =
            earliest_return(vehicle, day, label, completion.stopped_duration, completion.stopped_earliest, charging);
        bound = lower(bound, with_a_stop + cost_of_time(vehicle, day, back));
    }
    const bool misses_its_break = label.last == BREAK_DUE && label.time + completion.service > vehicle.break_due;
    if (!misses_its_break && state.is_under_limit(bound)) {
        label = served(state, target, label, label.cost + least_cost_of_time(vehicle, day, completion, label.time));
        arrival.joins_front = !state.front.has_better(tables, label);
    }
    arrival.label = label;
    return arrival;
}

// For one lane by itself: says whether a label that has been driven to the target should also take its break there,
// before the service. Unless the vehicle must wait, a break after the service is as good, if that is still in time.
__device__ __forceinline__ bool may_rest_first(const Tables& tables, const Day& day, const Target& target,
                                               const Label& label) {
    const CompletionBounds& completion = target.completion;
    if (label.last != BREAK_DUE || label.time > target.vehicle.break_due) return false;
    if (completion.node == 0 || completion.node > tables.num_customers) return false;
    const double done = label.time + delay_for(tables.curves, label, label.max_charge) + completion.service;
    return label.time < completion.opens - day.grace || done > target.vehicle.break_closes;
}

// For one lane by itself: judges a label that has been driven to the target. Its own curve is read from `curves`.
__device__ __forceinline__ Arrival arrive(const Tables& tables, const Curves& curves, LabellingState& state,
                                          const Target& target, Label label) {
    if (HAS_DAY_RULES) return arrive_in_a_day(tables, curves, state, target, label);
    const CompletionBounds& completion = target.completion;
    const double energy_slack = target.vehicle.energy_slack;
    Arrival arrival;
    if (!(label.max_charge >= completion.least_charge - energy_slack)) return arrival;
    label = with_at_least(tables, curves, label, completion.least_charge);
    if (!(label.time <= completion.due)) return arrival;
    label = within_window(curves, label, completion.opens, completion.due - completion.slack / 2);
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
        label = served(state, target, label, label.cost);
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
    if (HAS_SIDE_CONSTRAINTS && !HAS_DAY_RULES && warp_ballot(arrival.is_too_late)) {
        state.leaving.earliest_missed = warp_min(arrival.is_too_late ? arrival.back : infinity());
    }
    if (warp_ballot(arrival.ends_route)) {
        state.limit = warp_min(arrival.ends_route ? arrival.end_cost : infinity());
        const int lane = __ffs(warp_ballot(arrival.ends_route && arrival.end_cost == state.limit)) - 1;
        state.closed = {state.limit, from_lane(arrival.end_level, lane), from_lane(arrival.label.origin, lane)};
        const double rest = HAS_DAY_RULES ? 0 : target.completion.stopped_cost;  // A day may go on without a stop.
        arrival.joins_front = arrival.joins_front && arrival.label.cost + rest < state.limit;
    }
    state.front.insert(tables, arrival.joins_front, arrival.label);
}

// All lanes call this. Those for which `wanted` holds have a label at the target, which is kept as it is and after a
// break before the service. One loop does both, so that `arrive` is compiled once.
__device__ __forceinline__ void keep_with_and_without_break(const Tables& tables, LabellingState& state,
                                                            const Target& target, bool wanted, Label label) {
#pragma unroll 1
    do {
        keep(tables, state, target, wanted ? arrive(tables, tables.curves, state, target, label) : Arrival{});
        wanted = wanted && may_rest_first(tables, state.day, target, label);
        if (wanted) label = after_break(tables, target.vehicle, state.day, label);
    } while (warp_ballot(wanted));
}
