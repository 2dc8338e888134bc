// The lazy split: take the cheapest routes by their bounds, price those, and split again until all are exact. The twin
// of cpu/split.py.

constexpr double LEAST_BUDGET = 1e-300;
constexpr double GIVEN_UP = -1;
constexpr int MOST_DOUBLINGS = 16;

__device__ __forceinline__ double limit_above(const Tables& tables, double bound, int pricings) {
    if (pricings >= MOST_DOUBLINGS) return infinity();
    return bound + bound * tables.first_budget * (1 << pricings) + LEAST_BUDGET;
}

// Bellman's recursion over the stretches' prices, from position `first_end` on. The lanes share out the starts.
__device__ __forceinline__ void cheapest_split(const Vehicle& vehicle, const Stretches& stretches, Step* steps,
                                               int first_end, int n) {
#pragma unroll 1
    for (int end = first_end; end <= n; ++end) {
        double least = infinity();
        int chosen = 0;
#pragma unroll 1
        for (int start = end - 1 - lane_id(); start >= max(end - stretches.longest, 0); start -= WARP) {
            const int stretch = stretches.index(start, end);
            const double cost = steps[start].best + vehicle.fixed_cost + stretches.prices[stretch];
            if (cost < least) {
                least = cost;
                chosen = stretch;
            }
        }
        if (lane_id() == cheapest_lane(true, least)) {
            steps[end].best = least;
            steps[end].best_stretch = chosen;
        }
        __syncwarp();
    }
}

__device__ __forceinline__ Route last_route(const Stretches& stretches, const Step* steps, int end, bool one_route) {
    return {one_route ? 0 : end - stretches.length_of(steps[end].best_stretch), end};
}

__device__ __forceinline__ bool are_all_exact(const Stretches& stretches, const Step* steps, int n, bool one_route) {
    int end = n;
    while (end > 0 && stretches.pricings[steps[end].best_stretch] == EXACT) {
        end = last_route(stretches, steps, end, one_route).start;
    }
    return end == 0;
}

// Prices each route of the split that has only a bound or, if `pass.tracing`, labels every route into `tour`.
// Returns the end of the first route whose price has changed, or more than `n`.
template <bool TRACING>
__device__ __forceinline__ int tighten(const Tables& tables, const Vehicle& vehicle, Stretches& stretches,
                                       const Step* steps, int n, bool one_route, Outlook* outlooks, Pass& pass,
                                       Tour& tour) {
    const bool tracing = TRACING && pass.tracing;
    int first_changed = n + 1;
#pragma unroll 1
    for (int end = n; end > 0;) {
        const Route route = last_route(stretches, steps, end, one_route);
        const int stretch = steps[end].best_stretch, pricings = stretches.pricings[stretch];
        end = route.start;
        if (pricings == EXACT && !tracing) continue;
        const double price = stretches.prices[stretch];
        const double limit = tracing ? price * (1 + 1e-11) + LEAST_BUDGET : limit_above(tables, price, pricings);
        label_route<TRACING>(tables, vehicle, steps, route, limit, outlooks, pass);
        if (pass.status() != SOLVED) break;
        const bool is_closed = pass.closed.cost < infinity();
        if (tracing && is_closed) {
            trace(pass.trail, steps, route.start, tour);
            continue;
        }
        if (lane_id() == 0) {
            stretches.prices[stretch] = is_closed ? pass.closed.cost : fmax(pass.least_cut, limit);
            stretches.pricings[stretch] = is_closed ? EXACT : pricings + 1;
        }
        first_changed = route.end;
    }
    __syncwarp();
    return first_changed;
}

// Makes the whole row the only route. Its first pricing finds its bound.
__device__ __forceinline__ void list_whole_row(const Vehicle& vehicle, Stretches& stretches, Step* steps, int n) {
    if (lane_id() == 0) {
        stretches.prices[0] = steps[n].load <= vehicle.cargo ? 0 : infinity();
        stretches.pricings[0] = 0;
        steps[n].best_stretch = 0;
    }
    __syncwarp();
}

// Returns the row's least cost, which is infinite if it has none, or GIVEN_UP.
template <bool TRACING>
__device__ __forceinline__ double split_lazily(const Tables& tables, const Vehicle& vehicle, Stretches& stretches,
                                               Step* steps, int n, bool one_route, Outlook* outlooks, Pass& pass,
                                               Tour& tour) {
    const int room = tour.room;
    // The warp takes about one turn for every two units of the CPU's work.
    const double give_up_at = one_route ? -infinity() : pass.budget - tables.patience * (n + 20) / 2;
    double cost = infinity();
    for (int first_changed = 1; first_changed <= n && pass.status() == SOLVED;) {
        if (pass.budget < give_up_at) return GIVEN_UP;
        if (!one_route) cheapest_split(vehicle, stretches, steps, first_changed, n);
        pass.budget -= 2 * (n - first_changed);
        cost = one_route ? vehicle.fixed_cost + stretches.prices[0] : steps[n].best;
        if (cost == infinity()) break;
        pass.tracing = TRACING && are_all_exact(stretches, steps, n, one_route);
        tour.room = room;
        first_changed = tighten<TRACING>(tables, vehicle, stretches, steps, n, one_route, outlooks, pass, tour);
    }
    return cost;
}

// The last position at which a route of some split can end.
__device__ __forceinline__ int furthest_end(const Step* steps, int n) {
    int furthest = 0;
    for (int end = lane_id(); end <= n; end += WARP) furthest = steps[end].best < infinity() ? end : furthest;
    return -warp_min(-furthest);
}
