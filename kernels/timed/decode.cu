// The entry points that decode a timed instance: one block, of one warp, per row.
//
// Dynamic shared memory holds the front; fpscp_gpu/engines/timed/buffers.py sizes it.
// A row that outgrows a buffer reports OVERFLOWED and is run again with larger ones. Nothing is truncated.

extern __shared__ Timing shared_memory[];

// Decodes `nodes[1..n]`, and returns the cost.
template <bool TRACING>
__device__ __forceinline__ double decode(const Tables& tables, const Batch& batch, const Scratch& scratch, int n,
                                         Report& report) {
    const int block = blockIdx.x;
    Row row = {scratch.steps.row(block),
               scratch.outlooks.row(block),
               scratch.by_state,
               {scratch.prices.row(block), scratch.pricings.row(block), min(n, int(tables.longest_stretch)),
                tables.vehicles.length},
               {batch.tours.row(block), batch.charges.row(block), batch.tours.columns},
               n,
               batch.one_route ? int(batch.vehicle_type) : NOBODY};
    Pass pass = {{shared_memory, int(batch.capacity)},
                 {scratch.trails.row(block), scratch.trails.columns},
                 scratch.departures.row(block),
                 scratch.detours.row(block),
                 scratch.latest_departure.row(block),
                 scratch.departures.columns,
                 int(batch.budget)};

    survey(tables, scratch.nodes.row(block), row.steps, n);
    if (batch.one_route) list_whole_row(tables, row);
    double cost = GIVEN_UP;
    int furthest = 0;
    if (batch.one_route || bound_stretches(tables, row.steps, n, row.stretches)) {
        cost = split_lazily<TRACING>(tables, row, pass);
        if (cost == infinity() && !batch.one_route && pass.status() == SOLVED) furthest = furthest_end(row.steps, n);
    }
    if (cost == GIVEN_UP) {
        furthest = label_row<TRACING>(tables, tables.vehicles[0], row.steps, n, row.outlooks, pass);
        cost = furthest == n ? pass.closed.cost : infinity();
        row.tour.room = batch.tours.columns;
        if (TRACING && furthest == n && pass.status() == SOLVED) trace(pass.trail, row.steps, 0, 0, row.tour);
    }

    report.widest_front = max(pass.widest, 1);
    report.status = pass.status() != SOLVED ? pass.status() : cost == infinity() ? furthest + 1 : SOLVED;
    if (TRACING && report.status == SOLVED) {
        row.tour.prepend(0, 0);
        if (row.tour.room >= 0) report.tour_length = batch.tours.columns - row.tour.room;
        else report.status = OVERFLOWED;
    }
    return cost;
}

template <bool TRACING>
__device__ __forceinline__ void decode_row(const Tables& tables, const Batch& batch, const Scratch& scratch) {
    const int block = blockIdx.x, row = batch.row_numbers.length ? batch.row_numbers[block] : block;
    Report report = {};
    const int n = read_row(batch, row, tables.num_customers, tables.sites.length, scratch.nodes.row(block),
                           scratch.seen.row(block), report.status);
    const double cost = n > 0 ? decode<TRACING>(tables, batch, scratch, n, report) : 0;
    if (lane_id() == 0) {
        batch.costs[row] = report.status == SOLVED ? cost : infinity();
        batch.reports[block] = report;
    }
}

// With more resident blocks, which ptxas otherwise aims for, registers spill.
extern "C" __global__ void __launch_bounds__(WARP, 8)
decode_costs(const Tables tables, const Batch batch, const Scratch scratch) {
    decode_row<false>(tables, batch, scratch);
}

extern "C" __global__ void __launch_bounds__(WARP, 8)
decode_routes(const Tables tables, const Batch batch, const Scratch scratch) {
    decode_row<true>(tables, batch, scratch);
}
