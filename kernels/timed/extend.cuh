// Label extension over one arc: straight on, and through any chain of stations. The twin of cpu/extend.py;
// docs/timed.md proves each rule.
//
// Each lane holds one departure, and the warp goes through the stations together, by rising length of detour.

struct Ranked {
    double length;
    int station;
};

// The station after `previous`. Nothing is stored, because few labels get past the first few.
__device__ __forceinline__ Ranked next_station(const Tables& tables, int start, int end, Ranked previous) {
    const double *const there = tables.to_station.cost.row(start), *const on = tables.onward.cost.row(end);
    Ranked best = {infinity(), INT_LIMIT};
#pragma unroll 1
    for (int station = lane_id(); station < int(tables.num_stations); station += WARP) {
        const double length = there[station] * tables.cost_scale + on[station] * tables.cost_scale;
        const bool is_later = length > previous.length || (length == previous.length && station > previous.station);
        if (is_later && (length < best.length || best.station == INT_LIMIT)) best = {length, station};
    }
    const double length = warp_min(best.length);
    return {length, warp_min(best.length == length ? best.station : INT_LIMIT)};
}

// An arrival that is as good as any by a detour this long: the fastest charging, and the nearest exit.
__device__ __forceinline__ Label hope(const Tables& tables, const Label& label, const Leg& detour,
                                      double least_first_leg, const Target& target) {
    const double top = tables.sites[target.node].most_charge;
    const double charge = tables.partial ? label.charge - detour.energy : top;
    const double refill = tables.curves.least_slope * (tables.battery - label.charge + least_first_leg);
    const double stay = tables.partial ? tables.stop_time : tables.stop_time + refill;
    const double cost = label.cost + detour.cost + tables.time_weight * stay;
    return {cost, label.time + detour.time + stay, charge, fmax(top, charge), 0, FASTEST, label.last, NO_PARENT};
}

// Whether it is there already, or its parent gets there directly and charges there no more slowly.
__device__ __forceinline__ bool is_needless_hop(const Tables& tables, const Pass& pass, const Departure& departure,
                                                int station) {
    if (departure.node == tables.num_customers + 1 + station) return true;
    const int before = pass.departures[departure.parent].node;
    const double directly = tables.to_station.energy.row(before)[station] * tables.energy_scale;
    const bool no_faster = tables.curves.no_faster.row(departure.label.curve)[tables.curves.of_station[station]];
    return tables.metric & no_faster & (directly <= departure.parent_charge);
}

// All lanes call this, with departures from one station. One that continues a chain is listed only if no other from
// there is as good, so those are listed one at a time.
__device__ __forceinline__ void begin_chains(const Tables& tables, Pass& pass, bool wanted, bool continues,
                                             const Departure& departure) {
    int compared = continues ? 0 : INT_LIMIT;
    while (warp_ballot(wanted)) {
#pragma unroll 1
        for (; compared < pass.num_departures; compared = min(compared + WARP, pass.num_departures)) {
            const Departure* const others = pass.departures + compared;
            const bool exists = compared + lane_id() < pass.num_departures;
            u32 rivals = warp_ballot(exists && others[lane_id()].node == departure.node);
#pragma unroll 1
            for (; wanted && rivals; rivals &= rivals - 1) {
                wanted = !dominates(tables, others[__ffs(rivals) - 1].label, departure.label);
            }
        }
        const u32 waiting = warp_ballot(wanted), going = continues ? waiting & -waiting : waiting;
        const int index = pass.num_departures + lanes_below(going);
        if (going >> lane_id() & 1) {
            if (index < pass.departure_capacity) pass.departures[index] = departure;
            wanted = false;
        }
        pass.budget -= continues ? 4 + pass.num_departures / 8 : 1;
        pass.num_departures = min(pass.num_departures + __popc(going), pass.departure_capacity);
        __syncwarp();  // The next lanes compare with these.
    }
}

// All lanes call this. Charges from each corner that can be best, and goes on to the target or along a chain.
template <bool TRACING>
__device__ __forceinline__ void stop_at(const Tables& tables, Pass& pass, const Target& target, bool active, int index,
                                        bool in_a_chain, int station, const Label& arrived, const Leg& leg) {
    const int curve = tables.curves.of_station[station], node = tables.num_customers + 1 + station;
    const Leg exit_leg = leg_of(tables, tables.from_station, target.node, station);
    const bool is_best_exit = tables.battery - exit_leg.energy >= tables.sites[target.node].most_charge;
    const bool may_chain = !(tables.metric && is_best_exit && (tables.curves.unbeaten[curve] || !tables.partial));
    // Without the triangle inequality, driving through uncharged can pay. That is tried first.
    bool passing = tables.partial && !tables.metric && arrived.charge < arrived.top;
    double charge = arrived.charge, least_head_start = infinity();
    while (warp_ballot(active)) {
        Label leaving = charge > arrived.charge ? holding(tables, arrived, charge) : arrived;
        const double level = fmax(charge, 0.0), time_to_level = charging_time(tables, curve, level);
        const double head_start = leaving.time - time_to_level, left_with = leaving.level;
        const bool faster_before = tables.metric && charge < arrived.top &&
                                   slope_at(tables, arrived.curve, left_with) < slope_at(tables, curve, level);
        const bool stops = active && (passing || (head_start < least_head_start && !faster_before));
        double stay = tables.stop_time;
        if (stops && !passing) {
            least_head_start = head_start - 1e-15 * leaving.time;
            if (!tables.partial) stay += charging_time(tables, curve, tables.battery) - time_to_level;
            leaving.charge = leaving.level = tables.partial ? level : tables.battery;
            leaving.top = tables.battery, leaving.curve = curve;
        }
        leaving.cost += tables.time_weight * stay, leaving.time += stay;

        Label child = driven(leaving, exit_leg);
        const bool useful = stops && arrive(tables, pass, target, child);
        if (TRACING) {
            const u16 position = target.position - (target.node != 0);
            const TrailEntry entry = {arrived.origin, position, u16(node), left_with, passing ? PASSING : level};
            child.origin = leaving.origin = pass.trail.record(useful || (stops && may_chain), entry);
        }
        keep(tables, pass, target, useful, child);
        if (may_chain) {
            const double length = pass.departures[index].length + leg.cost;
            begin_chains(tables, pass, stops, in_a_chain,
                         {leaving, charge + leg.energy, length, infinity(), node, index});
        }
        if (!passing) active &= charge < arrived.top, charge = next_corner(tables, arrived, charge);
        passing = false;
    }
}

// Drives `departures[first:stop]`, at most a warp of them, to each station that could help them.
template <bool TRACING>
__device__ __forceinline__ void try_stations(const Tables& tables, Pass& pass, const Target& target, int start,
                                             int first, int stop) {
    const int index = min(first + lane_id(), stop - 1);
    const Departure& departure = pass.departures[index];
    const bool in_a_chain = departure.parent != NO_PARENT;  // The same in every lane.
    bool active = first + lane_id() < stop && departure.too_long > 0;
    double too_long = in_a_chain ? pass.departures[departure.parent].too_long : infinity();
    const double arc_energy =
        in_a_chain ? leg_of(tables, tables.from_station, target.node, departure.node - tables.num_customers - 1).energy
                   : measure_arc(tables, start, target.node).energy;
    Ranked ranked = {-1, 0};
    while (warp_ballot(active) && pass.status() == SOLVED) {
        ranked = next_station(tables, start, target.node, ranked);
        if (ranked.station == INT_LIMIT) break;
        pass.budget -= 4 + pass.front.size + int(tables.num_stations) / WARP;
        const Leg leg = leg_of(tables, tables.to_station, departure.node, ranked.station);
        const Leg onward = leg_of(tables, tables.onward, target.node, ranked.station);
        const Leg detour = {leg.cost + onward.cost, leg.time + onward.time, leg.energy + onward.energy};
        const double least_first_leg = tables.metric ? (detour.energy - arc_energy) / 2 : 0;
        // Without the triangle inequality, a chain may lead to stations that the arc's start has no road to.
        if (tables.metric || !in_a_chain) active &= ranked.length < too_long;
        if (!in_a_chain) active &= !(least_first_leg > departure.label.top + tables.energy_margin);
        bool stops = active && leg.energy <= departure.label.top + tables.energy_slack &&
                     departure.length + detour.cost < too_long &&
                     !(in_a_chain && is_needless_hop(tables, pass, departure, ranked.station));
        if (stops) {
            Label best_case = hope(tables, departure.label, detour, least_first_leg, target);
            stops = arrive(tables, pass, target, best_case);
            if (!stops && tables.metric) {
                too_long = departure.length + detour.cost;
                active = in_a_chain;  // Otherwise no later station is nearer, so none needs ranking.
            }
        }
        if (!warp_ballot(stops)) continue;
        const Label arrived = with_at_least(tables, driven(departure.label, leg), 0);
        stop_at<TRACING>(tables, pass, target, stops, index, in_a_chain, ranked.station, arrived, leg);
    }
    if (first + lane_id() < stop) pass.departures[index].too_long = too_long;
    __syncwarp();  // Their chains read it.
}

// Takes `departures[first:stop]`, which leave one node, to the target in every way that can be of use.
template <bool TRACING>
__device__ __forceinline__ void cross_arc(const Tables& tables, Pass& pass, const Target& target, int first, int stop) {
    const int start = pass.departures[first].node, num_labels = pass.num_departures;
    const Leg arc = measure_arc(tables, start, target.node);
    bool any_wants_a_stop = false;
#pragma unroll 1
    for (int chunk = first; chunk < stop; chunk += WARP) {
        const int index = chunk + lane_id();
        Label label = driven(pass.departures[min(index, stop - 1)].label, arc);
        const bool goes_on = index < stop && label.last >= target.least_last;
        bool wants_a_stop = goes_on && tables.num_stations > 0;
        if (wants_a_stop && tables.metric) {
            const bool finishes = label.charge >= charge_to_finish(tables, pass.steps, target, label.last);
            wants_a_stop = !finishes && label.time <= tables.sites[target.node].closes + tables.time_slack;
        }
        if (index < stop) pass.departures[index].too_long = wants_a_stop ? infinity() : 0;
        any_wants_a_stop |= wants_a_stop;
        const bool useful = goes_on && arrive(tables, pass, target, label);
        keep(tables, pass, target, useful, label);
    }
    if (!warp_ballot(any_wants_a_stop)) return;
    __syncwarp();
#pragma unroll 1
    for (int chunk = first; chunk < pass.num_departures && pass.status() == SOLVED;) {
        const int end = min(chunk + WARP, chunk < stop ? stop : pass.num_departures);
        try_stations<TRACING>(tables, pass, target, start, chunk, end);
        chunk = end == stop ? num_labels : end;  // After the labels, the chains that they have begun.
    }
    if (pass.status() == SOLVED) pass.num_departures = num_labels;
}
