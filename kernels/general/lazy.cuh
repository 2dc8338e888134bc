// The lazy split takes the cheapest routes by their bounds, evaluates those, and splits again until all are exact. It
// is the twin of cpu/lazy.py, which says why that is optimal.

constexpr double LEAST_BUDGET = 1e-300;
[[maybe_unused]] constexpr double UNKNOWN_COST = -1;  // That of a row which the lazy split gives up.
constexpr int MOST_DOUBLINGS = 16;

// The buffers of one row. Nothing here changes once its subsequences are listed.
struct Row {
    Step* steps;
    CompletionBounds* completions;
    double* by_state;  // Null if there is no room for the states of a limited fleet.
    double limit;      // A row that costs more is cut off.
    Subsequences subsequences;
    int n;
    int only_type;  // Unless it is NOBODY, the whole row is one route of this type, and subsequence 0.

    __device__ __forceinline__ Route route_to(int end) const {
        return only_type == NOBODY ? last_route(subsequences, steps, end) : Route{0, n, only_type};
    }
};

__device__ __forceinline__ double limit_above(const Tables& tables, double bound, int evaluations) {
    if (evaluations >= MOST_DOUBLINGS) return infinity();
    return bound + bound * tables.first_budget * (1 << evaluations) + LEAST_BUDGET;
}

// Makes the whole row the only route. Its first evaluation finds its bound.
__device__ __forceinline__ void list_whole_row(const Tables& tables, const Row& row) {
    if (lane_id() == 0) {
        const bool fits = may_carry(tables, tables.vehicles[row.only_type], row.steps, 0, row.n);
        row.subsequences.route_costs[0] = fits ? 0 : infinity();
        row.subsequences.evaluations[0] = 0;
        row.steps[row.n].best_subsequence = 0;
    }
    __syncwarp();
}

__device__ __forceinline__ bool are_all_exact(const Row& row) {
#pragma unroll 1
    for (int end = row.n; end > 0; end = row.route_to(end).start) {
        const int subsequence = row.steps[end].best_subsequence;
        if (subsequence != NOBODY && row.subsequences.evaluations[subsequence] != EXACT) return false;
    }
    return true;
}

// Evaluates each route of the split that has only a bound or, if `state.tracing`, labels every route into the tour.
// Returns the end of the first route whose cost has changed, or more than `n`.
template <bool TRACING>
__device__ __forceinline__ int tighten(const Tables& tables, const Row& row, LabellingState& state, Tour& tour) {
    const bool tracing = TRACING && state.tracing;
    int first_changed = row.n + 1;
#pragma unroll 1
    for (int end = row.n; end > 0;) {
        const Route route = row.route_to(end);
        const int subsequence = row.steps[end].best_subsequence;
        end = route.start;
        if (subsequence == NOBODY) continue;
        const int evaluations = row.subsequences.evaluations[subsequence];
        if (evaluations == EXACT && !tracing) continue;
        const double route_cost = row.subsequences.route_costs[subsequence];
        const double limit =
            tracing ? route_cost * (1 + 1e-11) + LEAST_BUDGET : limit_above(tables, route_cost, evaluations);
        const Vehicle& vehicle = tables.vehicles[route.vehicle_type];
        bound_completions(tables, vehicle, row.steps, route, row.completions, state);
        label_route<TRACING>(tables, vehicle, row.steps, route, limit, row.completions, state);
        if (state.status() != SOLVED) break;
        const bool is_closed = state.closed.cost < infinity();
        if (tracing && is_closed) {
            trace(state.predecessors, row.steps, route.start, route.vehicle_type, tour);
            continue;
        }
        if (lane_id() == 0) {
            row.subsequences.route_costs[subsequence] =
                is_closed ? state.closed.cost : fmax(state.least_cut_off, limit);
            row.subsequences.evaluations[subsequence] = is_closed ? EXACT : evaluations + 1;
        }
        first_changed = route.end;
    }
    __syncwarp();
    return first_changed;
}

// Splits again from `first_end` on, and returns the cost. It first pays for that from the budget.
__device__ __forceinline__ double split_again(const Tables& tables, const Row& row, LabellingState& state,
                                              int first_end, bool is_limited) {
    if (row.only_type != NOBODY)
        return with_vehicle_cost(tables.vehicles[row.only_type], row.subsequences.route_costs[0]);
    const double per_end = is_limited ? (tables.num_states / WARP + 1) * row.subsequences.longest : 2;
    const double work = per_end * row.subsequences.num_types * (row.n - first_end);
    const bool has_room = !is_limited || row.by_state;
    state.budget = has_room && work <= state.budget ? state.budget - int(work) : -1;
    if (state.budget < 0) return infinity();
    if (is_limited) return split_within_counts(tables, row.subsequences, row.steps, row.by_state, first_end, row.n);
    cheapest_split(tables, row.subsequences, row.steps, first_end, row.n);
    return row.steps[row.n].best;
}

// Returns the row's least cost, which is infinite if it has none, or UNKNOWN_COST. Above the row's limit it may be
// only a bound. The fleet's counts are heeded only once the optimum without them exceeds them.
template <bool TRACING>
__device__ __forceinline__ double split_lazily(const Tables& tables, const Row& row, LabellingState& state,
                                               Tour& tour) {
    const bool is_split = row.only_type == NOBODY;
    const int room = tour.room;
    // The GPU labels forward only for one type of vehicle without side constraints. Any other row that outlasts the
    // launch's budget goes to the CPU. A work unit here is about two of the CPU's.
    const bool may_give_up = is_split && tables.has_work_limit && !tables.has_fleet && !HAS_SIDE_CONSTRAINTS;
    const int give_up_at = may_give_up ? fmax(state.budget - tables.work_limit * (row.n + 20) / 2, -1.0) : -1;
    bool is_limited = false;
    double cost = infinity();
    for (int first_changed = 1; first_changed <= row.n && state.status() == SOLVED;) {
        if (state.budget < give_up_at) return UNKNOWN_COST;
        cost = split_again(tables, row, state, first_changed, is_limited);
        if (cost == infinity() || cost > row.limit) break;
        const bool is_exact = are_all_exact(row);
        if (is_exact && is_split && tables.is_limited && !fits_the_fleet(tables, row.subsequences, row.steps, row.n)) {
            is_limited = true;
            first_changed = 0;
            continue;
        }
        state.tracing = TRACING && is_exact;
        tour.room = room;
        first_changed = tighten<TRACING>(tables, row, state, tour);
    }
    return cost;
}
