// The entry points that decode a general instance: one block, of one warp, per row.
//
// Dynamic shared memory holds a `Parked`, and then the front; fpscp_gpu/engines/general/buffers.py sizes it.
// A row that outgrows a buffer reports OVERFLOWED and is run again with larger ones. Nothing is truncated.

// Measures the row, and lists its subsequences. Says no if some are too long for that.
__device__ __forceinline__ bool prepare_row(const Tables& tables, const Batch& batch, const Scratch& scratch,
                                            int workspace, int n, double limit, Row& parked_row, int& budget) {
    Row row = {scratch.steps.row(workspace),
               scratch.completions.row(workspace),
               scratch.by_state.columns ? scratch.by_state.row(workspace) : nullptr,
               limit,
               {scratch.route_costs.row(workspace), scratch.evaluations.row(workspace),
                min(n, int(tables.longest_subsequence)), tables.vehicles.length},
               n,
               batch.one_route ? int(batch.vehicle_type) : NOBODY};
    measure_arcs(tables, scratch.nodes.row(workspace), row.steps, n);
    sum_loads(tables, scratch.nodes.row(workspace), row.steps, n);
    if (batch.one_route) list_whole_row(tables, row);
    const u16* const starts = batch.has_starts ? batch.starts_of(batch.row_of(blockIdx.x), n) : nullptr;
    const bool is_listed = batch.one_route || bound_subsequences(tables, row.steps, starts, n, row.subsequences,
                                                                 scratch.day_bounds.row(workspace), budget);
    if (lane_id() == 0) parked_row = row;
    __syncwarp();
    return is_listed;
}

// Says what has become of a row, and completes its tour. `furthest` is the last position at which a route can end.
template <bool TRACING>
__device__ __forceinline__ Report report_on(const LabellingState& state, double cost, double limit, int furthest,
                                            Tour& tour) {
    Report report = {state.status(), max(state.widest, 1)};
    if (report.status == SOLVED) report.status = cost == infinity() ? furthest + 1 : cost > limit ? CUT_OFF : SOLVED;
    if (TRACING && report.status == SOLVED) {
        tour.prepend(0, 0, 0);
        if (tour.room >= 0) report.tour_length = tour.batch.visits.nodes.columns - tour.room;
        else report.status = OVERFLOWED;
    }
    return report;
}

__device__ __forceinline__ void finish_row(const Batch& batch, int workspace, double cost, const Report& report) {
    batch.workspaces.hand_back(workspace);
    if (lane_id() == 0) {
        batch.write(blockIdx.x, report.status == SOLVED || report.status == CUT_OFF ? cost : infinity(), report);
        if (report.status == SOLVED) batch.selection.enter(cost);
    }
}

// Decodes `nodes[1..n]` by the lazy split, and returns the cost.
template <bool TRACING>
__device__ __forceinline__ double decode(const Tables& tables, const Batch& batch, const Scratch& scratch,
                                         int workspace, int n, double limit, Report& report) {
    Row& row = reinterpret_cast<Parked*>(shared_memory)->row;
    Tour tour = {batch, batch.visits.nodes.columns};
    LabellingState state = labelling_state_in(batch, scratch, workspace, batch.budget);

    const bool is_listed = prepare_row(tables, batch, scratch, workspace, n, limit, row, state.budget);
    double cost = is_listed ? split_lazily<TRACING>(tables, row, state, tour) : UNKNOWN_COST;
    if (cost == UNKNOWN_COST && !batch.wants_only_bounds()) {
        report = {GIVEN_UP, state.widest};
        return cost;
    }
    if (cost == UNKNOWN_COST) cost = 0;  // Only a bound was asked for.
    const bool is_infeasible = cost == infinity() && !batch.one_route && state.status() == SOLVED;
    report = report_on<TRACING>(state, cost, row.limit, is_infeasible ? furthest_end(row.steps, row.n) : 0, tour);
    return cost;
}

template <bool TRACING>
__device__ __forceinline__ void decode_row(const PerInstance<Tables>& all_tables, const Batch& batch,
                                           const Scratch& scratch) {
    const double limit = batch.selection.limit(batch.limit);
    if (batch.cuts_off_at(limit)) return;
    const int row = batch.row_of(blockIdx.x), workspace = batch.workspaces.borrow();
    const Tables& tables = of_row(all_tables, batch, row);
    Report report = {};
    const int n = read_row(batch, row, tables.num_customers, tables.sites.length, scratch.nodes.row(workspace),
                           scratch.seen.row(workspace), report.status, HAS_DAY_RULES && tables.has_trips);
    const double cost = n > 0 ? decode<TRACING>(tables, batch, scratch, workspace, n, limit, report) : 0;
    finish_row(batch, workspace, cost, report);
}

// Twelve resident blocks allow 168 registers, and eight allow 255. With more blocks the kernels would spill.
constexpr int RESIDENT_DECODERS = HAS_SIDE_CONSTRAINTS ? 8 : 12;

extern "C" __global__ void __launch_bounds__(WARP, RESIDENT_DECODERS)
    decode_costs(const PerInstance<Tables> all_tables, const Batch batch, const Scratch scratch) {
    decode_row<false>(all_tables, batch, scratch);
}

extern "C" __global__ void __launch_bounds__(WARP, RESIDENT_DECODERS)
    decode_routes(const PerInstance<Tables> all_tables, const Batch batch, const Scratch scratch) {
    decode_row<true>(all_tables, batch, scratch);
}
