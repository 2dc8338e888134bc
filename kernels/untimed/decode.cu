// The entry points that decode: one block, of one warp, per permutation.
//
// Dynamic shared memory holds the front; fpscp_gpu/engines/untimed/buffers.py sizes it.
// A row that outgrows a buffer reports OVERFLOWED and is run again with larger ones. Nothing is truncated.

extern __shared__ Resources shared_memory[];

// The forward pass. Returns the status, and leaves the cheapest end of the last route in `closed`.
template <bool TRACING>
__device__ __forceinline__ int label_row(const Tables& tables, const Scratch& scratch, const Step* steps, int n,
                                         int budget, Front<TRACING>& front, Closed& closed, int& widest) {
    const int move_capacity = scratch.moves.columns / WARP;
    Move* const lists = scratch.moves.row(blockIdx.x);
    for (int first = 1; first <= n; first += WARP) {
        MoveList list = {lists + lane_id() * move_capacity, move_capacity};
        int turns = 0;
        __syncwarp();  // The previous lists have been read.
        if (first + lane_id() <= n) {
            Shortlisted* const shortlists = scratch.shortlists.row(blockIdx.x) + lane_id();
            const int shortlist_capacity = scratch.shortlists.columns / (2 * WARP);
            turns = list_moves(tables, steps, first + lane_id(), shortlists, shortlist_capacity, list);
        }
        __syncwarp();  // Every lane reads every list.
        if (warp_ballot(list.count > move_capacity)) return OVERFLOWED;
        budget += warp_min(-turns);

        const Move* moves = lists;
        for (int i = first; i < min(first + WARP, n + 1); ++i, moves += move_capacity) {
            const int num_starts = from_lane(list.num_starts, i - first), num_moves = from_lane(list.count, i - first);
            const int num_parents = front.size;
            if (closed.cost < INFINITE) start_routes(moves, num_starts, steps[i].last, closed, front);
            charge(steps, i, moves + num_starts, num_moves - num_starts, num_parents, closed.cost, front);
            if (front.size > front.capacity) return OVERFLOWED;
            budget -= (front.size - num_parents + num_moves + 4) * (u32(front.size) / WARP + 1);
            if (budget < 0) return OUT_OF_TIME;

            front.filter(num_parents, i, steps[i].least_reach);
            if (front.size == 0) return i;
            widest = max(widest, front.size);
            closed = steps[i + 1].last > i ? go_home(tables, steps[i], front) : Closed{INFINITE, NO_PARENT, 0};
        }
    }
    if (closed.cost == INFINITE) return n + 1;
    if (TRACING) front.record(lane_id() == 0, {closed.origin, pack_stops(closed.entry, 0, true)}, n + 1);
    return TRACING && front.records > front.trail_capacity ? OVERFLOWED : SOLVED;
}

template <bool TRACING>
__device__ __forceinline__ void decode_row(const Tables& tables, const Batch& batch, const Scratch& scratch) {
    const int block = blockIdx.x, row = batch.row_numbers.length ? batch.row_numbers[block] : block;
    const int capacity = batch.capacity;
    Step* const steps = scratch.steps.row(block);
    Origin* const origins = reinterpret_cast<Origin*>(shared_memory + capacity);
    Tag* const tags = reinterpret_cast<Tag*>(origins + (TRACING ? capacity : 0));
    Front<TRACING> front = {shared_memory, origins, tags, capacity,
                            scratch.trails.row(block), scratch.trails.columns};

    Closed closed = {0, NO_PARENT, 0};
    i64 giant_tour_length = 0;
    int budget = batch.budget;
    int* const nodes = scratch.nodes.row(block);
    const int num_nodes = tables.num_customers + tables.num_charging_nodes;
    Report report = {};
    const int n = read_row(batch, row, tables.num_customers, num_nodes, nodes, scratch.seen.row(block), report.status);
    if (n > 0) {
        giant_tour_length = survey(tables, nodes, steps, n);
        if (batch.split_first) report.status = split_row(tables, steps, n, giant_tour_length, budget);
        if (batch.one_route) report.status = fix_one_route(steps, n);
    }
    if (report.status == SOLVED && n > 0) {
        report.status = label_row(tables, scratch, steps, n, budget, front, closed, report.widest_front);
    }
    if (TRACING && report.status == SOLVED && n > 0) {
        const int room = batch.tours.columns;
        const int length = trace(tables, steps, front.trail, front.records - 1, batch.tours.row(block), room);
        if (length <= room) report.tour_length = length;
        else report.status = OVERFLOWED;
    }
    if (lane_id() == 0) {
        const double cost = double(giant_tour_length + closed.cost) / tables.distance_scale;
        batch.costs[row] = report.status == SOLVED ? cost : infinity();
        batch.reports[block] = report;
    }
}

extern "C" __global__ void __launch_bounds__(WARP, 16)
decode_costs(const Tables tables, const Batch batch, const Scratch scratch) {
    decode_row<false>(tables, batch, scratch);
}

extern "C" __global__ void __launch_bounds__(WARP, 16)
decode_routes(const Tables tables, const Batch batch, const Scratch scratch) {
    decode_row<true>(tables, batch, scratch);
}
