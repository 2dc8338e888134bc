// Lists the subsequences of a row: all of them with their bounds, or only the routes that the caller has given.

// Says whether the customers after `start` up to `end` may fit a vehicle. With trips, only an evaluation can tell.
__device__ __forceinline__ bool may_carry(const Tables& tables, const Vehicle& vehicle, const Step* steps, int start,
                                          int end) {
    if (HAS_DAY_RULES && tables.has_trips) return true;
    return steps[end].load - steps[start].load <= vehicle.cargo &&
           (!HAS_SIDE_CONSTRAINTS || last_fitting(tables.cargo, vehicle.index, steps, start, end) == end);
}

// For one lane by itself: lists only the given route that begins after `start`, if any does, with a bound of 0. Returns
// its length as `bound_from` does.
__device__ __forceinline__ int list_given_route(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                                const u16* starts, int start, int n, Subsequences& subsequences) {
    if (start > 0 && !starts[start + 1]) return 0;
    const int end = end_of_route(starts, start + 1, n);
    if (vehicle.count == 0 || !may_carry(tables, vehicle, steps, start, end)) return 0;
    if (end - start <= subsequences.width) {
        subsequences.route_costs[subsequences.index({start, end, vehicle.index})] = 0;
        subsequences.evaluations[subsequences.index({start, end, vehicle.index})] = 0;
    }
    return end - start;
}

// Lists all subsequences with their bounds or, unless `starts` is null, only the routes that it gives. Says no if one
// is too long to be listed. Working days take so long that they pay from the `budget`.
__device__ __forceinline__ bool bound_subsequences(const Tables& tables, const Step* steps, const u16* starts, int n,
                                                   Subsequences& subsequences, DayBound* day_bounds, int& budget) {
    const int num_starts = n * subsequences.num_types;
#pragma unroll 1
    for (int index = lane_id(); index < num_starts * subsequences.width; index += WARP) {
        subsequences.route_costs[index] = infinity();
    }
    __syncwarp();
#pragma unroll 1
    for (int first = 0; first < num_starts && subsequences.longest <= subsequences.width; first += WARP) {
        const int own = first + lane_id();
        int length = 0;
        if (own < num_starts) {
            const Vehicle& vehicle = tables.vehicles[own / n];
            if (starts) {
                length = list_given_route(tables, vehicle, steps, starts, own % n, n, subsequences);
            } else if (HAS_DAY_RULES) {
                length = bound_days_from(tables, vehicle, steps, own % n, n, subsequences, day_bounds, budget);
            } else {
                length = bound_from(tables, vehicle, steps, own % n, n, subsequences);
            }
        }
        if (HAS_DAY_RULES) budget = warp_min(budget);
        subsequences.longest = max(subsequences.longest, -warp_min(-length));
    }
    __syncwarp();
    return subsequences.longest <= subsequences.width;
}
