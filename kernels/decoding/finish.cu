// The entry point that follows the decoders' in a launch, tidies their tours, sums each row's metrics, and marks where
// its routes begin.
//
// A route is driven visit by visit and has no front, so each lane takes a row.

// The twin of `_drive_rows` in fpscp_gpu/decoding/metrics.py. The fields are those of `Metrics` in model/result.py.
struct Metrics {
    double distance, vehicles, stops, charged, duration, latest_return, unserved;
};

__device__ __forceinline__ Metrics metrics_of(const SimulationTables& tables, const Trace& trace) {
    Metrics sums = {};
    sums.unserved = tables.num_customers();
#pragma unroll 1
    for (int at = 1; at < trace.length;) {
        const Driven route = drive_route(tables, trace, at, 0);
        sums.distance += route.distance;
        sums.vehicles += 1;
        sums.stops += route.stops;
        sums.charged += route.charged;
        sums.duration += route.duration;
        sums.latest_return = fmax(sums.latest_return, route.arrival);
        sums.unserved -= route.served;
        at = route.end + 1;
    }
    return sums;
}

__device__ __forceinline__ Trace trace_of(const SimulationTables& tables, const Batch& batch, int entry) {
    const int length = batch.reports.tour_lengths[entry], start = (entry + 1) * batch.visits.nodes.columns - length;
    return {&batch.visits.nodes[start], tables.is_general ? &batch.visits.charges[start] : nullptr,
            tables.is_general ? &batch.visits.vehicle_types[start] : nullptr, length};
}

// The twin of `_mark_starts` in fpscp_gpu/decoding/route_starts.py. All positions are marked when it begins.
__device__ __forceinline__ void unmark_followers(const Trace& trace, const u16* ids, int first_id, int n,
                                                 bool* starts) {
#pragma unroll 1
    for (int at = 0, position = 0, previous = 0; at < trace.length; ++at) {
        const int node = trace.nodes[at];
        if (node > n) continue;
        if (node && previous) {
            while (ids[position] + 1 - first_id != node) ++position;
            starts[position] = false;
        }
        previous = node;
    }
}

// Each row of the batch has a row here: its `Metrics`, and then a byte for each position. It may have no columns.
struct Results {
    Span<double> of_rows;
    bool with_metrics;
};

// A row without a plan gets NaN for its metrics, and only its first position as a start.
extern "C" __global__ void __launch_bounds__(WARP, 12)
    finish_tours(const Span<const SimulationTables> all_tables, const Batch batch, const Results results) {
    const int entry = blockIdx.x * WARP + lane_id();
    if (entry >= batch.size()) return;
    const i64 row = batch.row_of(entry);
    const SimulationTables& tables = all_tables[all_tables.length > 1 ? batch.instance_of(row) : 0];
    const bool has_plan = batch.reports.status[entry] == SOLVED;
    int visits_left = MOST_VISITS_DRIVEN;
    if (has_plan && tidy(tables, trace_of(tables, batch, entry), visits_left)) {
        batch.reports.tour_lengths[entry] = compact(tables, trace_of(tables, batch, entry));
    }
    if (visits_left < 0) {
        batch.reports.status[entry] = OUT_OF_TIME;
        batch.reports.tour_lengths[entry] = 0;
        return;
    }
    if (results.of_rows.columns == 0) return;

    Metrics* const metrics = reinterpret_cast<Metrics*>(results.of_rows.data + row * results.of_rows.columns);
    bool* const starts = reinterpret_cast<bool*>(metrics + 1);
    const double nan = __longlong_as_double(0x7ff8000000000000LL);
    *metrics = {nan, nan, nan, nan, nan, nan, nan};
#pragma unroll 1
    for (int position = 0; position < tables.num_customers(); ++position) starts[position] = has_plan || position == 0;
    if (!has_plan) return;
    const Trace trace = trace_of(tables, batch, entry);
    if (results.with_metrics) *metrics = metrics_of(tables, trace);
    unmark_followers(trace, batch.rows.data + row * batch.rows.columns, batch.first_id, tables.num_customers(), starts);
}
