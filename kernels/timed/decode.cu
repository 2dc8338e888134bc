// The entry points that decode a timed instance: one block, of one warp, per row.
//
// Dynamic shared memory holds the front; fpscp_gpu/engines/timed/buffers.py sizes it.
// A row that outgrows a buffer reports OVERFLOWED and is run again with larger ones. Nothing is truncated.

extern __shared__ Timing shared_memory[];

// The front becomes the departures from its customer. Departure 0 is kept for the next vehicle at the depot.
__device__ __forceinline__ void depart(Pass& pass, int node) {
    pass.num_departures = 1;
    __syncwarp();  // The old departures have been read.
#pragma unroll 1
    for (int first = 0; first < pass.front.size; first += WARP) {
        const Label label = pass.front.at(min(first + lane_id(), pass.front.size - 1));
        const bool alive = first + lane_id() < pass.front.size && label.last > 0;
        const u32 lanes = warp_ballot(alive);
        if (alive) pass.departures[pass.num_departures + lanes_below(lanes)] = {label, 0, 0, 0, node, NO_PARENT};
        pass.num_departures += __popc(lanes);
    }
    pass.front.size = 0;
    __syncwarp();
}

// The forward pass. Returns the status, and leaves the cheapest end of the last route in `pass.closed`.
template <bool TRACING>
__device__ __forceinline__ int label_row(const Tables& tables, Pass& pass, int n, bool one_route, int& widest) {
    enum { START_ROUTES, DRIVE_ON, GO_HOME };
    if (TRACING) pass.trail.record(lane_id() == 0, {NO_PARENT, 0, 0, 0, 0});
    for (int i = 1; i <= n; ++i) {
        // A loop over a step's three arcs, so that `cross_arc` is compiled once.
#pragma unroll 1
        for (int phase = START_ROUTES; phase <= GO_HOME; ++phase) {
            Target target = {pass.steps[i].node, i, one_route ? n : i};
            if (phase == START_ROUTES) {
                if (pass.closed.cost == infinity()) continue;
                const double cost = pass.closed.cost + tables.vehicle_cost, charge = tables.initial_charge;
                const int last = pass.steps[i].last, origin = pass.trail.size - 1;
                const Label vehicle = {cost, tables.departure, charge, charge, charge, FASTEST, last, origin};
                if (lane_id() == 0) pass.departures[0] = {vehicle, 0, 0, 0, 0, NO_PARENT};
                __syncwarp();
            } else if (phase == GO_HOME) {
                depart(pass, target.node);
                if (pass.num_departures == 1) return i;
                widest = max(widest, pass.num_departures - 1);
                pass.closed.cost = infinity();
                target.node = 0;
                if (one_route && i < n) continue;
            }
            const int first = phase != START_ROUTES, stop = first ? pass.num_departures : 1;
            if (first < stop) cross_arc<TRACING>(tables, pass, target, first, stop);
            if (TRACING && phase == GO_HOME && pass.closed.cost < infinity()) {
                pass.trail.record(lane_id() == 0, {pass.closed.origin, u16(i), 0, pass.closed.level, 0});
            }
            if (pass.status() != SOLVED) return pass.status();
        }
    }
    return pass.closed.cost < infinity() ? SOLVED : n + 1;
}

template <bool TRACING>
__device__ __forceinline__ void decode_row(const Tables& tables, const Batch& batch, const Scratch& scratch) {
    const int block = blockIdx.x, row = batch.row_numbers.length ? batch.row_numbers[block] : block;
    int* const nodes = scratch.nodes.row(block);
    Step* const steps = scratch.steps.row(block);
    Pass pass = {steps,
                 {shared_memory, int(batch.capacity)},
                 {scratch.trails.row(block), scratch.trails.columns},
                 scratch.departures.row(block),
                 scratch.departures.columns,
                 int(batch.budget)};

    const int num_nodes = tables.num_customers + 1 + tables.num_stations;
    Report report = {};
    const int n = read_row(batch, row, tables.num_customers, num_nodes, nodes, scratch.seen.row(block), report.status);
    if (n > 0) {
        survey(tables, nodes, steps, n);
        report.status = label_row<TRACING>(tables, pass, n, batch.one_route, report.widest_front);
    }
    if (TRACING && report.status == SOLVED && n > 0) {
        const int room = batch.tours.columns;
        const int length = trace(pass.trail, steps, n, batch.tours.row(block), batch.charges.row(block), room);
        if (length <= room) report.tour_length = length;
        else report.status = OVERFLOWED;
    }
    if (lane_id() == 0) {
        batch.costs[row] = report.status == SOLVED ? pass.closed.cost : infinity();
        batch.reports[block] = report;
    }
}

extern "C" __global__ void __launch_bounds__(WARP, 8)
decode_costs(const Tables tables, const Batch batch, const Scratch scratch) {
    decode_row<false>(tables, batch, scratch);
}

extern "C" __global__ void __launch_bounds__(WARP, 8)
decode_routes(const Tables tables, const Batch batch, const Scratch scratch) {
    decode_row<true>(tables, batch, scratch);
}
