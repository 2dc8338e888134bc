// Finds the cheapest split by the subsequences' costs or bounds. Each of its routes is left in the step at which it
// ends, as `best_subsequence`. It is the twin of cpu/split.py and, over all states of the fleet, of
// cpu/limited_split.py.

__device__ __forceinline__ double with_vehicle_cost(const Vehicle& vehicle, double route_cost) {
    return vehicle.fixed_cost + vehicle.unit_cost * route_cost;
}

// Returns the last route of the split up to `end`, which is empty if that customer is left out.
__device__ __forceinline__ Route last_route(const Subsequences& subsequences, const Step* steps, int end) {
    const int subsequence = steps[end].best_subsequence;
    return subsequence == NOBODY ? Route{end - 1, end - 1, 0} : subsequences.route(subsequence, end);
}

// Runs Bellman's recursion from position `first_end` on, as if every type had vehicles enough. The lanes share out the
// starts.
__device__ __forceinline__ void cheapest_split(const Tables& tables, const Subsequences& subsequences, Step* steps,
                                               int first_end, int n) {
#pragma unroll 1
    for (int end = first_end; end <= n; ++end) {
        double least = tables.has_prizes ? steps[end - 1].best + tables.sites[steps[end].node].prize : infinity();
        int chosen = NOBODY;
#pragma unroll 1
        for (int type = 0; type < subsequences.num_types; ++type) {
#pragma unroll 1
            for (int start = end - 1 - lane_id(); start >= max(end - subsequences.longest, 0); start -= WARP) {
                const int subsequence = subsequences.index({start, end, type});
                const double cost =
                    steps[start].best + with_vehicle_cost(tables.vehicles[type], subsequences.route_costs[subsequence]);
                if (cost < least) {
                    least = cost;
                    chosen = subsequence;
                }
            }
        }
        if (lane_id() == cheapest_lane(true, least)) {
            steps[end].best = least;
            steps[end].best_subsequence = chosen;
        }
        __syncwarp();
    }
}

__device__ __forceinline__ bool fits_the_fleet(const Tables& tables, const Subsequences& subsequences,
                                               const Step* steps, int n) {
    bool fits = true;
#pragma unroll 1
    for (int type = lane_id(); type < subsequences.num_types; type += WARP) {
        int used = 0;
#pragma unroll 1
        for (int end = n; end > 0;) {
            const Route route = last_route(subsequences, steps, end);
            used += route.start < route.end && route.vehicle_type == type;
            end = route.start;
        }
        fits &= used <= tables.vehicles[type].count;
    }
    return !warp_ballot(!fits);
}

struct Choice {
    double cost;
    int subsequence;
};

// For one lane by itself: returns the cheapest plan up to `end` with at most the vehicles of this state of the fleet.
__device__ __forceinline__ Choice cheapest_in_state(const Tables& tables, const Subsequences& subsequences,
                                                    const Step* steps, const double* by_state, int end,
                                                    int fleet_state) {
    const int num_states = tables.num_states;
    Choice best = {by_state[(end - 1) * num_states + fleet_state] + tables.sites[steps[end].node].prize, NOBODY};
#pragma unroll 1
    for (int type = 0; type < subsequences.num_types; ++type) {
        const Vehicle& vehicle = tables.vehicles[type];
        if (vehicle.is_limited && fleet_state / int(vehicle.stride) % (vehicle.count + 1) == 0) continue;
#pragma unroll 1
        for (int start = max(end - subsequences.longest, 0); start < end; ++start) {
            const int subsequence = subsequences.index({start, end, type});
            const double before = by_state[start * num_states + fleet_state - int(vehicle.stride)];
            const double cost = before + with_vehicle_cost(vehicle, subsequences.route_costs[subsequence]);
            if (cost < best.cost) best = {cost, subsequence};
        }
    }
    return best;
}

// Runs the same recursion for every state, which the lanes share out. Returns the least cost with the whole fleet.
__device__ __forceinline__ double split_within_counts(const Tables& tables, const Subsequences& subsequences,
                                                      Step* steps, double* by_state, int first_end, int n) {
    const int num_states = tables.num_states;
#pragma unroll 1
    for (int end = first_end; end <= n; ++end) {
#pragma unroll 1
        for (int fleet_state = lane_id(); fleet_state < num_states; fleet_state += WARP) {
            by_state[end * num_states + fleet_state] =
                end ? cheapest_in_state(tables, subsequences, steps, by_state, end, fleet_state).cost : 0;
        }
        __syncwarp();
    }
    const double cost = by_state[(n + 1) * num_states - 1];
#pragma unroll 1
    for (int end = n, fleet_state = num_states - 1; end > 0 && cost < infinity() && lane_id() == 0;) {
        steps[end].best_subsequence =
            cheapest_in_state(tables, subsequences, steps, by_state, end, fleet_state).subsequence;
        const Route route = last_route(subsequences, steps, end);
        if (route.start < route.end) fleet_state -= tables.vehicles[route.vehicle_type].stride;
        end = route.start;
    }
    __syncwarp();
    return cost;
}

// Returns the last position that any split gets to.
__device__ __forceinline__ int furthest_end(const Step* steps, int n) {
    int furthest = 0;
    for (int end = lane_id(); end <= n; end += WARP) furthest = steps[end].best < infinity() ? end : furthest;
    return -warp_min(-furthest);
}
