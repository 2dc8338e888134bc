// The entry points that decode: one block, of one warp, per permutation.
//
// Dynamic shared memory holds a `Staging`, and then the front; fpscp_gpu/engines/paper/buffers.py sizes it.
// A row that outgrows a buffer reports OVERFLOWED and is run again with larger ones. Nothing is truncated.

template <bool TRACING>
__device__ __forceinline__ void decode_row(const PerInstance<CachedTables>& all_tables, const Batch& batch,
                                           const Scratch& scratch) {
    if (batch.cuts_off_at(batch.selection.limit(batch.limit))) return;
    const int row = batch.row_of(blockIdx.x), workspace = batch.workspaces.borrow();
    const CachedTables& cached = of_row(all_tables, batch, row);
    const Tables& tables = cached.tables;
    int *const nodes = scratch.nodes.row(workspace), *const seen = scratch.seen.row(workspace);
    const Steps steps = steps_in(scratch, workspace);
    Front<TRACING> front = front_in<TRACING>(batch, scratch, workspace);

    Closed closed = {0, NO_PARENT, 0};
    i64 giant_tour_length = 0;
    int budget = batch.budget;
    const int num_nodes = tables.num_customers + tables.num_charging_nodes;
    Report report = {};
    const int n = read_row(batch, row, tables.num_customers, num_nodes, nodes, seen, report.status);
    if (n > 0) {
        giant_tour_length = preprocess(tables, steps, n);
        if (batch.split_first) report.status = split_row(tables, steps, seen, n, giant_tour_length, budget);
        if (batch.has_starts) report.status = fix_given_routes(steps, batch.starts_of(row, n), n);
        if (batch.one_route) report.status = fix_one_route(steps, n);
    }
    if (report.status == SOLVED && n > 0) {
        report.status = label_row(cached, scratch, workspace, steps, n, budget, front, closed, report.widest_front);
    }
    if (TRACING && report.status == SOLVED && n > 0) {
        const int room = batch.visits.nodes.columns;
        int* const tour = batch.visits.nodes.row(blockIdx.x);
        const int length = trace(tables, nodes, front.predecessors, front.records - 1, tour, room);
        if (length <= room) report.tour_length = length;
        else report.status = OVERFLOWED;
    }
    batch.workspaces.hand_back(workspace);
    if (lane_id() == 0) {
        const double cost = double(giant_tour_length + closed.cost) / tables.distance_scale;
        batch.write(blockIdx.x, report.status == SOLVED ? cost : infinity(), report);
        // A cost that is too high for this scale may be too low, and the row is decoded again.
        if (report.status == SOLVED && giant_tour_length + closed.cost < tables.longest) batch.selection.enter(cost);
    }
}

// The data-centre chips hold more than 16 blocks. Twenty allow 96 registers, which are enough unless routes are traced.
#if __CUDA_ARCH__ == 800 || (__CUDA_ARCH__ >= 900 && __CUDA_ARCH__ < 1200)
constexpr int RESIDENT_FOR_COSTS = 20;
#else
constexpr int RESIDENT_FOR_COSTS = 16;
#endif

extern "C" __global__ void __launch_bounds__(WARP, RESIDENT_FOR_COSTS)
    decode_costs(const PerInstance<CachedTables> all_tables, const Batch batch, const Scratch scratch) {
    decode_row<false>(all_tables, batch, scratch);
}

extern "C" __global__ void __launch_bounds__(WARP, 16)
    decode_routes(const PerInstance<CachedTables> all_tables, const Batch batch, const Scratch scratch) {
    decode_row<true>(all_tables, batch, scratch);
}

// One lane per row. With a limit below 0 the rows get their bounds, and otherwise those are their costs.
extern "C" __global__ void __launch_bounds__(WARP, 16)
    bound_rows(const PerInstance<CachedTables> all_tables, const Batch batch, const BoundScratch scratch) {
    const int entry = blockIdx.x * WARP + lane_id(), workspace = batch.workspaces.borrow();
    if (entry < batch.size()) {
        const int row = batch.row_of(entry), own = workspace * WARP + lane_id();
        const Tables& tables = of_row(all_tables, batch, row).tables;
        const int n = tables.num_customers;
        const u16* const ids = batch.rows.data + i64(row) * batch.rows.columns;
        const bool is_valid = is_permutation(ids, n, batch.first_id, scratch.seen.row(own));
        const i64 length = is_valid ? bound_row(tables, ids, n, batch.first_id, scratch.starts.row(own)) : INFINITE;
        const int status = !is_valid            ? NOT_A_PERMUTATION
                           : length == INFINITE ? n + 1
                           : batch.wants_only_bounds() ? CUT_OFF
                                                : SOLVED;
        batch.write(entry, length < INFINITE ? double(length) / tables.distance_scale : infinity(), {status});
    }
    batch.workspaces.hand_back(workspace);
}
