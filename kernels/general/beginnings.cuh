// Chooses when a working day begins, by branch and bound over a grid. It is the twin of cpu/beginnings.py. Every lane
// computes the same.

constexpr double LONGEST_STEP = 5e-4, SHORTEST_STEP = 0x1p-40, LEAST_GAIN = 1e-12, ROUNDING = 1e-13;

// Returns a time after which a beginning is too late, or has nothing more to wait for.
__device__ __forceinline__ double last_beginning(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                                 const Route& route, const CompletionBounds& depot) {
    const bool gains_by_it = vehicle.time_cost > 0 || vehicle.has_max_duration || vehicle.has_break;
    if (!(vehicle.begins_freely && gains_by_it)) return vehicle.departure;
    double waitless_from = vehicle.break_closes;
#pragma unroll 1
    for (int position = route.start + 1; position <= route.end; ++position) {
        const int node = steps[position].node;
        waitless_from = higher(waitless_from, higher(tables.sites[node].opens, tables.releases[node]));
    }
    return higher(vehicle.departure, lower(waitless_from, latest_arrival(depot) * (1 - ROUNDING)));
}

// The beginnings, numbered from 1 to `size` - 1.
struct Grid {
    double anchor, step, first, last;
    i64 anchor_number, size;

    __device__ __forceinline__ Grid(const Vehicle& vehicle, const CompletionBounds& depot, double last_beginning)
        : anchor(vehicle.break_closes <= last_beginning ? vehicle.break_closes : 0),
          first(vehicle.departure),
          last(last_beginning),
          size(2) {
        const double shortest = lower(depot.straight_duration, depot.stopped_duration);
        const double longest_step = higher(LONGEST_STEP * shortest, SHORTEST_STEP * last);
        step = __longlong_as_double(__double_as_longlong(longest_step) & 0x7ff0000000000000LL);  // A power of two.
        anchor_number = 1 + i64(-floor((first - anchor) / step));
#pragma unroll 1
        while (step * (size - 2) < last - first) size *= 2;
    }

    __device__ __forceinline__ double at(i64 number) const {
        return lower(last, higher(first, anchor + step * (number - anchor_number)));
    }

    // Returns the middle of the interval that follows this one and all within it, or 0. Later halves come first.
    __device__ __forceinline__ i64 after(i64 middle) const {
        i64 half = middle & -middle;
#pragma unroll 1
        for (; 2 * half < size && !(middle & 2 * half); half *= 2) middle += half;
        return 2 * half < size ? middle - 2 * half : 0;
    }
};

// Where the search through the beginnings stands. It lies in shared memory, since a labelling needs all registers.
struct Beginnings {
    enum Task { BOUND_ALL, LABEL_LAST, BOUND_INTERVAL, LABEL_MIDDLE, DONE };

    Task task;
    i64 middle;    // Of the interval at hand.
    double last;   // Of all beginnings,
    double least;  // and a lower bound on them.
    // What the labelling had found before it began on a bound.
    double limit;
    Closed closed;

    // Sets the day's beginning and its grace for the task at hand.
    __device__ __forceinline__ void prepare(const Vehicle& vehicle, const CompletionBounds& depot, Day& day) const {
        day.begins = task == BOUND_ALL ? vehicle.departure : last;
        day.grace = last - day.begins;
        if (task == BOUND_INTERVAL || task == LABEL_MIDDLE) {
            const Grid grid(vehicle, depot, last);
            const i64 reach = task == BOUND_INTERVAL ? (middle & -middle) - 1 : 0;
            day.begins = grid.at(middle - reach);
            day.grace = grid.at(middle + reach) - day.begins;
        }
    }

    // Moves on to the next task. `bound` is what the last one has found, if it was for a bound.
    __device__ __forceinline__ void advance(const Vehicle& vehicle, const CompletionBounds& depot, double bound) {
        if (task == BOUND_ALL) least = bound;
        if (closed.cost <= least * (1 + LEAST_GAIN)) {  // So it also ends if there is no bound under the limit.
            task = DONE;
        } else if (task == BOUND_ALL || (task == BOUND_INTERVAL && bound < infinity())) {
            task = task == BOUND_ALL ? LABEL_LAST : LABEL_MIDDLE;
        } else {
            const Grid grid(vehicle, depot, last);
            const auto early = [&] { return grid.at(middle - (middle & -middle) + 1); };
            const auto is_one_time = [&] { return early() == grid.at(middle + (middle & -middle) - 1); };
            const bool is_halved = task == LABEL_MIDDLE && !is_one_time();
            middle = task == LABEL_LAST ? grid.size / 2
                     : is_halved        ? middle + (middle & -middle) / 2
                                        : grid.after(middle);
#pragma unroll 1
            while (middle && early() == last) middle = grid.after(middle);
            task = middle == 0 ? DONE : is_one_time() ? LABEL_MIDDLE : BOUND_INTERVAL;
        }
    }
};

// Labels a working day from the beginnings that may be best, after `bound_day`. One loop does all tasks, so that
// `send_through_day` is compiled once.
template <bool TRACING>
__device__ __forceinline__ void label_day(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                          const Route& route, CompletionBounds* completions, LabellingState& state) {
    if (state.status() != SOLVED) return;
    const TripStart& start = state.day.trip_starts[route.start];
    if (start.fewest_trips > vehicle.max_trips || latest_arrival(start.completion) < vehicle.departure) return;
    Beginnings& beginnings = *state.day.beginnings;
    const double last = last_beginning(tables, vehicle, steps, route, start.completion);
    const bool tracing = state.tracing;
    __syncwarp();  // The last route's have been read.
    if (lane_id() == 0) {
        const auto task = last == vehicle.departure ? Beginnings::LABEL_LAST : Beginnings::BOUND_ALL;
        beginnings = {task, 0, last, infinity(), state.limit, state.closed};
    }
    __syncwarp();
#pragma unroll 1
    while (beginnings.task != Beginnings::DONE && state.status() == SOLVED) {
        const bool is_for_bound =
            beginnings.task == Beginnings::BOUND_ALL || beginnings.task == Beginnings::BOUND_INTERVAL;
        const double least_cut_off = state.least_cut_off;
        beginnings.prepare(vehicle, start.completion, state.day);
        if (is_for_bound) {
            state.limit = lower(state.limit, state.closed.cost * (1 - LEAST_GAIN));
            state.closed.cost = infinity();
        }
        state.tracing = tracing && !is_for_bound;
        send_through_day<TRACING>(tables, vehicle, steps, route, completions, state);

        const double bound = state.closed.cost;
        if (is_for_bound) {
            state.limit = beginnings.limit;
            state.closed = beginnings.closed;
            if (bound < infinity()) state.least_cut_off = least_cut_off;  // What the lowered limit cut off comes again.
        }
        __syncwarp();
        if (lane_id() == 0) {
            beginnings.limit = state.limit;
            beginnings.closed = state.closed;
            beginnings.advance(vehicle, start.completion, bound);
        }
        __syncwarp();
    }
    state.tracing = tracing;
}
