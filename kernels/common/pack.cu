// The entry points that put a launch's tours end to end, so that the host fetches their visits and nothing else.

struct Packing {
    Span<int> offsets;  // Where each tour starts among the packed visits.
    Visits visits;
};

// One block for the whole launch. Each lane sums a run of consecutive lengths, and one scan joins the runs.
extern "C" __global__ void offset_tours(const Batch batch, const Packing packing) {
    const int per_lane = (batch.size() + WARP - 1) / WARP;
    const int first = lane_id() * per_lane, stop = min(first + per_lane, batch.size());
    int total = 0;
    for (int entry = first; entry < stop; ++entry) total += batch.reports.tour_lengths[entry];
    int offset = inclusive_sum(total) - total;
    for (int entry = first; entry < stop; ++entry) {
        packing.offsets[entry] = offset;
        offset += batch.reports.tour_lengths[entry];
    }
}

template <class T>
__device__ __forceinline__ void copy_tour(const Span<T>& tours, int length, T* packed) {
    const T* const tour = tours.row(blockIdx.x) + tours.columns - length;
    for (int at = lane_id(); at < length; at += WARP) packed[at] = tour[at];
}

// One block per tour.
extern "C" __global__ void pack_tours(const Batch batch, const Packing packing) {
    const int length = batch.reports.tour_lengths[blockIdx.x], offset = packing.offsets[blockIdx.x];
    copy_tour(batch.visits.nodes, length, packing.visits.nodes.data + offset);
    if (batch.visits.charges.columns == 0) return;
    copy_tour(batch.visits.charges, length, packing.visits.charges.data + offset);
    copy_tour(batch.visits.vehicle_types, length, packing.visits.vehicle_types.data + offset);
}
