// Finds a lower bound on the cost of every subsequence of the row, as one route. It is the twin of cpu/subsequences.py,
// which has the recurrence.
//
// Each lane takes every 32nd start. The subsequences that end at one position lie side by side, for the split to read.

constexpr int EXACT = -1;

struct Subsequences {
    double* route_costs;
    signed char* evaluations;
    int width, num_types;  // The room for each end, per type.
    int longest = 0;       // Of those that have been listed.

    __device__ __forceinline__ int index(const Route& route) const {
        return ((route.end - 1) * num_types + route.vehicle_type) * width + (route.end - route.start - 1);
    }

    __device__ __forceinline__ Route route(int index, int end) const {
        return {end - 1 - index % width, end, index / width % num_types};
    }
};

struct Straight {
    double cost, time, charge;
};

struct Stopped {
    double cost, time, empty_time, energy;
};

struct Best {
    Straight straight;
    Stopped stopped;
};

__device__ __forceinline__ Stopped nobody_stopped() { return {infinity(), infinity(), infinity(), infinity()}; }

// Drives the vehicle without a stop, and the bound on all that have stopped, over an arc from the site `start`.
__device__ __forceinline__ Best driven(const Vehicle& vehicle, Best best, const Site& start, const Arc& arc) {
    Straight& straight = best.straight;
    Stopped& stopped = best.stopped;
    const double slope = vehicle.least_slope;
    const double least_time = fmin(arc.straight.time, arc.via.time);
    const double least_energy = fmin(arc.straight.energy, arc.via.energy);
    stopped.cost += fmin(arc.straight.cost, arc.via.cost);
    stopped.time += least_time;
    stopped.empty_time = stopped.empty_time + least_time + slope * least_energy;
    stopped.energy += least_energy;

    const double to_station = start.energy_to_station * vehicle.energy_scale;
    if (straight.charge >= to_station - vehicle.energy_slack) {  // Or it makes its first stop on this arc.
        const double arrival = straight.time + arc.via.time;
        const double refill = least_time_to_charge(vehicle, straight.charge - to_station);
        stopped.cost = fmin(stopped.cost, straight.cost + arc.via.cost);
        stopped.time = fmin(stopped.time, arrival + refill);
        stopped.empty_time = fmin(stopped.empty_time, arrival + slope * (arc.via.energy - straight.charge));
        stopped.energy = fmin(stopped.energy, vehicle.initial_charge - straight.charge + arc.via.energy);
    }
    stopped.time = fmax(stopped.time, stopped.empty_time);
    straight.cost += arc.straight.cost;
    straight.time += arc.straight.time;
    straight.charge -= arc.straight.energy;
    return best;
}

__device__ __forceinline__ Best served(const Vehicle& vehicle, Best best, double opens, double due, double service) {
    Straight& straight = best.straight;
    Stopped& stopped = best.stopped;
    if (straight.time <= due && straight.charge >= -vehicle.energy_slack) {
        straight.time = fmax(straight.time, opens) + service;
    } else {
        straight = {infinity(), infinity(), -infinity()};
    }
    if (stopped.time <= due) {
        const double begins = fmax(stopped.time, opens);
        stopped.empty_time = fmax(stopped.empty_time, begins - vehicle.least_slope * vehicle.battery) + service;
        stopped.time = begins + service;
    } else {
        stopped = nobody_stopped();
    }
    return best;
}

// Rules out whichever of the two vehicles runs out under its load, or takes too long.
__device__ __forceinline__ Best within_side_constraints(const Vehicle& vehicle, Best home,
                                                        const PrefixResources& prefix) {
    const double energy_of_load = vehicle.has_load_factor ? vehicle.scale_per_load * prefix.hauled : 0;
    if (home.straight.charge - energy_of_load < -vehicle.energy_slack || takes_too_long(vehicle, prefix.straight)) {
        home.straight = {infinity(), infinity(), -infinity()};
    }
    const double missing = fmax(home.stopped.energy - vehicle.initial_charge - vehicle.energy_slack, 0.0);
    if (takes_too_long(vehicle, prefix.quickest) ||
        prefix.quickest.duration + vehicle.least_slope * missing > vehicle.max_duration) {
        home.stopped = nobody_stopped();
    }
    return home;
}

// For one lane by itself: lists the subsequences after `start`. Returns the length of the longest, which it does not
// list if that is more than `subsequences.width`.
__device__ __forceinline__ int bound_from(const Tables& tables, const Vehicle& vehicle, const Step* steps, int start,
                                          int n, Subsequences& subsequences) {
    Best best = {{0, vehicle.departure, vehicle.initial_charge}, nobody_stopped()};
    const Site* site = &tables.sites[vehicle.start];
    const StoredArc* arc = &tables.outbound.row(vehicle.index)[steps[start + 1].node];
    PrefixResources prefix(vehicle);
    const int last = HAS_SIDE_CONSTRAINTS
                         ? last_fitting(tables.cargo, vehicle.index, steps, start, min(n, start + subsequences.width))
                         : n;
    int end = start + 1;
#pragma unroll 1
    for (; end <= last && steps[end].load - steps[start].load <= vehicle.cargo && vehicle.count; ++end) {
        const int node = steps[end].node;
        best = driven(vehicle, best, *site, arc_for(vehicle, *arc));
        site = &tables.sites[node];
        best = served(vehicle, best, site->opens, fmin(site->due, vehicle.due), site->service);
        if (fmin(best.straight.cost, best.stopped.cost) == infinity()) break;
        if (needs_prefix_resources(vehicle)) {
            prefix.serve(tables, vehicle, *arc, node);
            if (takes_too_long(vehicle, prefix.quickest)) break;
        }
        if (end - start > subsequences.width) return end - start;

        const StoredArc& homeward = tables.homeward.row(vehicle.index)[node];
        Best home = served(vehicle, driven(vehicle, best, *site, arc_for(vehicle, homeward)), 0, vehicle.due, 0);
        if (needs_prefix_resources(vehicle))
            home = within_side_constraints(vehicle, home, prefix.at_home(vehicle, homeward));
        const double missing = fmax(home.stopped.energy - vehicle.initial_charge, 0.0);
        const double with_stops = home.stopped.cost + tables.time_weight * vehicle.least_slope * missing;
        const bool is_exact = !(with_stops < home.straight.cost);
        const double route_cost = is_exact ? home.straight.cost : with_stops;
        const bool company_may_help = !tables.metric || (HAS_SIDE_CONSTRAINTS && vehicle.leaves_full);
        if (route_cost == infinity() && !company_may_help) break;
        subsequences.route_costs[subsequences.index({start, end, vehicle.index})] = route_cost;
        subsequences.evaluations[subsequences.index({start, end, vehicle.index})] = is_exact ? EXACT : 0;
        arc = &steps[end + 1].arc;
    }
    return end - start - 1;
}
