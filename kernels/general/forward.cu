// The entry points of forward labelling. They follow those of decode.cu, for the rows that the lazy split has given up.
//
// They are kernels of their own because each kind of labelling has its own copy of `cross_arc`, and one kernel with
// both is far larger than a multiprocessor's instruction cache.

template <bool TRACING>
__device__ __forceinline__ void decode_forward(const PerInstance<Tables>& all_tables, const Batch& batch,
                                               const Scratch& scratch) {
    if (batch.reports.status[blockIdx.x] != GIVEN_UP) return;
    if (batch.cuts_off_at(batch.selection.limit(batch.limit))) return;
    const Tables& tables = of_row(all_tables, batch, batch.row_of(blockIdx.x));
    const int workspace = batch.workspaces.borrow();
    int* const nodes = scratch.nodes.row(workspace);
    Step* const steps = scratch.steps.row(workspace);
    const int n = tables.num_customers;
    const u16* const ids = batch.rows.data + i64(batch.row_of(blockIdx.x)) * batch.rows.columns;
    read_permutation(ids, n, batch.first_id, nodes, scratch.seen.row(workspace));
    measure_arcs(tables, nodes, steps, n);
    sum_loads(tables, nodes, steps, n);

    Tour tour = {batch, batch.visits.nodes.columns};
    LabellingState state = labelling_state_in(batch, scratch, workspace, batch.budget);
    state.widest = batch.reports.widest_fronts[blockIdx.x];
    CompletionBounds* const completions = scratch.completions.row(workspace);
    const int furthest = label_row<TRACING>(tables, tables.vehicles[0], steps, n, completions, state);
    if (TRACING && furthest == n && state.status() == SOLVED) trace(state.predecessors, steps, 0, 0, tour);
    const double cost = furthest == n ? state.closed.cost : infinity();
    finish_row(batch, workspace, cost, report_on<TRACING>(state, cost, batch.limit, furthest, tour));
}

extern "C" __global__ void __launch_bounds__(WARP, RESIDENT_DECODERS)
    forward_costs(const PerInstance<Tables> all_tables, const Batch batch, const Scratch scratch) {
    decode_forward<false>(all_tables, batch, scratch);
}

extern "C" __global__ void __launch_bounds__(WARP, RESIDENT_DECODERS)
    forward_routes(const PerInstance<Tables> all_tables, const Batch batch, const Scratch scratch) {
    decode_forward<true>(all_tables, batch, scratch);
}
