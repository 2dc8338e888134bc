// The entry points that decode: one block, of one warp, per permutation.
//
// Dynamic shared memory holds the prospects, and then the front; fpscp_gpu/engines/untimed/buffers.py sizes it.
// A row that outgrows a buffer reports OVERFLOWED and is run again with larger ones. Nothing is truncated.

extern __shared__ Prospect shared_memory[];

// The forward pass. Returns the status, and leaves the cheapest end of the last route in `closed`.
template <bool TRACING>
__device__ __forceinline__ int label_row(const Catalogue& catalogue, const Scratch& scratch, const Steps& steps, int n,
                                         int budget, Front<TRACING>& front, Closed& closed, int& widest) {
    const int move_capacity = scratch.moves.columns / WARP;
    Prospect* const prospects = shared_memory;
    const i64* const homeward = &steps.homeward(0);
    for (int first = 1; first <= n; first += WARP) {
        __syncwarp();  // The previous briefings and prospects have been read.
        const int own = first + lane_id();
        stage_prospects(steps, first, n, prospects);
        __syncwarp();  // Each lane reads those of the next lanes too.
        const int turns = own <= n ? brief<TRACING>(catalogue, scratch, steps, prospects + lane_id(), own) : 0;
        __syncwarp();  // Every lane reads every briefing.
        if (warp_ballot(turns < 0)) return OVERFLOWED;
        budget += warp_min(-turns);

        const Briefing* next_briefing = scratch.briefings.row(blockIdx.x);
        const Move* moves = scratch.moves.row(blockIdx.x);
        const int* stops = scratch.stops.row(blockIdx.x);
        const int end = min(first + WARP, n + 1);
#pragma unroll 1
        for (int i = first; i < end; ++i, moves += move_capacity, stops += move_capacity) {
            const Briefing briefing = *next_briefing++;
            const int num_parents = front.size, skipped = briefing.num_starts;
            if (closed.cost < INFINITE) start_routes(briefing, moves, stops, closed, front);
            charge(briefing, homeward, i, moves + skipped, stops + skipped, num_parents, closed.cost, front);
            if (front.size > front.capacity) return OVERFLOWED;
            budget -= (front.size - num_parents + briefing.num_detours + 4) * (u32(front.size) / WARP + 1);
            if (budget < 0) return OUT_OF_TIME;

            GoingHome<TRACING> going_home = {&catalogue.tables.outbound.depot_paths[briefing.first_path], briefing};
            front.filter(num_parents, i, briefing.least_reach, going_home);
            if (front.size == 0) return i;
            widest = max(widest, front.size);
            closed = going_home.cheapest();
        }
    }
    if (closed.cost == INFINITE) return n + 1;
    if (TRACING) front.record(lane_id() == 0, {closed.origin, pack_stops(closed.entry, 0, true)}, n + 1);
    return TRACING && front.records > front.trail_capacity ? OVERFLOWED : SOLVED;
}

template <bool TRACING>
__device__ __forceinline__ void decode_row(const Catalogue& catalogue, const Batch& batch, const Scratch& scratch) {
    const Tables& tables = catalogue.tables;
    const int block = blockIdx.x, row = batch.row_numbers.length ? batch.row_numbers[block] : block;
    const int capacity = batch.capacity;
    int *const nodes = scratch.nodes.row(block), *const seen = scratch.seen.row(block);
    const Steps steps = {nodes, scratch.lasts.row(block), scratch.steps.row(block),
                         scratch.steps.columns / Steps::COLUMNS};
    Resources* const resources = reinterpret_cast<Resources*>(shared_memory + WARP + LOOKAHEAD);
    Origin* const origins = reinterpret_cast<Origin*>(resources + capacity);
    Tag* const tags = reinterpret_cast<Tag*>(origins + (TRACING ? capacity : 0));
    Front<TRACING> front = {resources, origins, tags, capacity, scratch.trails.row(block), scratch.trails.columns};

    Closed closed = {0, NO_PARENT, 0};
    i64 giant_tour_length = 0;
    int budget = batch.budget;
    const int num_nodes = tables.num_customers + tables.num_charging_nodes;
    Report report = {};
    const int n = read_row(batch, row, tables.num_customers, num_nodes, nodes, seen, report.status);
    if (n > 0) {
        giant_tour_length = survey(tables, steps, n);
        if (batch.split_first) report.status = split_row(tables, steps, seen, n, giant_tour_length, budget);
        if (batch.one_route) report.status = fix_one_route(steps, n);
    }
    if (report.status == SOLVED && n > 0) {
        report.status = label_row(catalogue, scratch, steps, n, budget, front, closed, report.widest_front);
    }
    if (TRACING && report.status == SOLVED && n > 0) {
        const int room = batch.visits.nodes.columns;
        const int length = trace(tables, nodes, front.trail, front.records - 1, batch.visits.nodes.row(block), room);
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
decode_costs(const Catalogue catalogue, const Batch batch, const Scratch scratch) {
    decode_row<false>(catalogue, batch, scratch);
}

extern "C" __global__ void __launch_bounds__(WARP, 16)
decode_routes(const Catalogue catalogue, const Batch batch, const Scratch scratch) {
    decode_row<true>(catalogue, batch, scratch);
}
