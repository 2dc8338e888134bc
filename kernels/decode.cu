// The entry points that decode: one block, of one warp, per permutation.
//
// Dynamic shared memory holds the front and then the exits of one arc; fpscp_gpu/cuda/ladder.py sizes it.
// A row that outgrows a buffer reports OVERFLOWED and is run again with larger ones. Nothing is truncated.

extern __shared__ Resources shared_memory[];

// The forward pass. Returns the status, and leaves the cheapest way to end the last route in `closed`.
template <bool TRACING>
__device__ __forceinline__ int label_row(const Tables& tables, const Batch& batch, Step* steps, Exits exits, int budget,
                                         Front<TRACING>& front, Closed& closed, int& widest) {
    const int n = tables.num_customers;
    for (int i = 1 + lane_id(); i <= n; i += WARP) {
        steps[i].sole_enough = enough_reach(tables, steps + i, steps[i].surest, steps[i].sole_reach);
    }
    __syncwarp();  // Every lane reads every step.

    for (int i = 1; i <= n; ++i) {
        const Step& step = steps[i];
        front.begin_step(i, step.least_reach);
        const int num_parents = front.size;
        const Start start = closed.cost < INFINITE && step.last >= i ? start_routes(tables, steps, i, closed, front)
                                                                     : Start{INFINITE, -1};
        const auto take = [&](Detour detour) { take_detour(steps, i, detour, start, num_parents, front); };
        if (step.sole_need >= 0) {
            take({step.surest, step.sole_need, step.sole_enough, step.sole_reach, step.sole_stops});
        } else if (num_parents) {
            DetourList<decltype(take)> list = {tables, &step, take};
            budget -= tables.single_stop ? list_single_stops(tables, &step, list) : list_chains(tables, &step, exits, list);
            list.flush();
        }
        budget -= (front.passes + 4) * (front.size / WARP);
        if (front.overflowed) return OVERFLOWED;
        if (budget < 0) return OUT_OF_TIME;
        if (batch.widths) widest = max(widest, front.count_labels());

        closed = i == n || steps[i + 1].last > i ? go_home(tables, step, front) : Closed{INFINITE, NO_PARENT, 0};
        if (closed.cost == INFINITE && front.count_labels() == 0) return i;
    }
    if (closed.cost == INFINITE) return n + 1;
    front.record({closed.origin, n + 1, pack_stops(closed.entry, 0, true)});
    return front.overflowed ? OVERFLOWED : SOLVED;
}

template <bool TRACING>
__device__ __forceinline__ void decode_row(const Tables& tables, const Batch& batch) {
    const int block = blockIdx.x, row = batch.row_numbers.length ? batch.row_numbers[block] : block;
    const int n = tables.num_customers, capacity = batch.capacity, num_points = tables.num_points;
    Step* steps = batch.steps.row(block);

    i64* const wide = reinterpret_cast<i64*>(shared_memory + capacity);
    int* const narrow = reinterpret_cast<int*>(wide + 2 * num_points);
    const Exits exits = {wide, wide + num_points, narrow};
    Front<TRACING> front = {shared_memory, reinterpret_cast<Lasts*>(narrow + num_points), narrow + num_points + capacity,
                            capacity, batch.trails.row(block), batch.trails.columns};

    Report report = {NOT_A_PERMUTATION, 0, 0};
    Closed closed = {0, NO_PARENT, 0};
    i64 bare_length = 0;
    int budget = batch.budget;
    if (read_row(batch.rows.data + i64(row) * n, n, batch.first_id, steps)) {
        bare_length = survey(tables, steps, n);
        report.status = batch.split_first ? split_row(tables, steps, n, budget) : SOLVED;
    }
    if (report.status == SOLVED) {
        report.status = label_row(tables, batch, steps, exits, budget, front, closed, report.widest_front);
    }
    if (TRACING && report.status == SOLVED) {
        const int room = batch.tours.columns;
        const int length = trace(tables, steps, front.trail, front.records - 1, batch.tours.row(block), room);
        if (length <= room) report.tour_length = length;
        else report.status = OVERFLOWED;
    }
    if (lane_id() == 0) {
        const double infinity = __longlong_as_double(0x7ff0000000000000LL);
        batch.costs[row] = report.status == SOLVED ? double(bare_length + closed.cost) / tables.distance_scale : infinity;
        batch.reports[block] = report;
    }
}

extern "C" __global__ void __launch_bounds__(WARP, 16) decode_costs(const Tables tables, const Batch batch) {
    decode_row<false>(tables, batch);
}

extern "C" __global__ void __launch_bounds__(WARP, 16) decode_routes(const Tables tables, const Batch batch) {
    decode_row<true>(tables, batch);
}
