// Where the buffers of a pass lie.

// What the inner loops seldom read. In registers it would leave room for a third fewer blocks.
struct alignas(16) Parked {
    Row row;
    Label at_station[WARP];
};

extern __shared__ Timing shared_memory[];

__device__ __forceinline__ Pass pass_in(const Batch& batch, const Scratch& scratch, int workspace, int budget) {
    Parked& parked = *reinterpret_cast<Parked*>(shared_memory);
    return {{reinterpret_cast<Timing*>(&parked + 1), int(batch.capacity)},
            parked.at_station,
            {scratch.trails.row(workspace), scratch.trails.columns},
            scratch.departures.row(workspace),
            scratch.detours.row(workspace),
            scratch.latest_departure.row(workspace),
            scratch.departures.columns,
            budget};
}
