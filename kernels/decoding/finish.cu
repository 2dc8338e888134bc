// The entry point that follows the decoders' in a launch, tidies their tours and sums each row's metrics.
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
        const Driven route = drive_route(tables, trace, at, false);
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

// `metrics` has a row for each row of the batch, or is null. A row without a plan gets NaN.
extern "C" __global__ void __launch_bounds__(WARP, 16)
    finish_tours(const Span<const SimulationTables> all_tables, const Batch batch, Metrics* metrics) {
    const int entry = blockIdx.x * WARP + lane_id();
    if (entry >= batch.size()) return;
    const SimulationTables& tables = all_tables[all_tables.length > 1 ? batch.instance_of(batch.row_of(entry)) : 0];
    const double nan = __longlong_as_double(0x7ff8000000000000LL);
    Metrics sums = {nan, nan, nan, nan, nan, nan, nan};
    if (batch.reports.status[entry] == SOLVED) {
        if (tidy(tables, trace_of(tables, batch, entry))) {
            batch.reports.tour_lengths[entry] = compact(tables, trace_of(tables, batch, entry));
        }
        if (metrics) sums = metrics_of(tables, trace_of(tables, batch, entry));
    }
    if (metrics) metrics[batch.row_of(entry)] = sums;
}
