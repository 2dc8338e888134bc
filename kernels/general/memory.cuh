// Where the buffers of a labelling lie.

// What the inner loops seldom read. In registers it would leave room for a third fewer blocks.
struct alignas(16) Parked {
    Row row;
    Label at_station[WARP];
    Beginnings beginnings;
};

extern __shared__ Timing shared_memory[];

__device__ __forceinline__ LabellingState labelling_state_in(const Batch& batch, const Scratch& scratch, int workspace,
                                                             int budget) {
    Parked& parked = *reinterpret_cast<Parked*>(shared_memory);
    return {{reinterpret_cast<Timing*>(&parked + 1), int(batch.capacity)},
            parked.at_station,
            {scratch.predecessors.row(workspace), scratch.predecessors.columns},
            scratch.to_extend.row(workspace),
            scratch.detours.row(workspace),
            scratch.last_at_station.row(workspace),
            scratch.to_extend.columns,
            budget,
            {scratch.trip_starts.row(workspace), scratch.at_depots.row(workspace), &parked.beginnings}};
}
