// The labels that have yet to cross the arc at hand: first those at its start, then those at stations on the way. It is
// the twin of cpu/labels_to_extend.py.

// Copies the front into the list, without the labels that cannot get past `position`.
__device__ __forceinline__ void take_from_front(LabellingState& state, int node, int position) {
    state.num_to_extend = 0;
    __syncwarp();  // The old labels to extend have been read.
#pragma unroll 1
    for (int first = 0; first < state.front.size; first += WARP) {
        const Label label = state.front.at(min(first + lane_id(), state.front.size - 1));
        const bool alive = first + lane_id() < state.front.size && label.last > position;
        const u32 lanes = warp_ballot(alive);
        if (alive) state.to_extend[state.num_to_extend + lanes_below(lanes)] = {label, node, NOBODY};
        state.num_to_extend += __popc(lanes);
    }
    state.widest = max(state.widest, state.num_to_extend);
    __syncwarp();
}

// For one lane by itself: says whether a label that is listed at this station dominates this one.
__device__ __forceinline__ bool has_rival(const Tables& tables, const LabellingState& state, const Label& label,
                                          int station) {
    int index = state.last_at_station[station];
#pragma unroll 1
    while (index != NOBODY && !dominates(tables, state.to_extend[index].label, label)) {
        index = state.to_extend[index].rival;
    }
    return index != NOBODY;
}

// Orders labels so that only earlier ones drop later ones. Nearly equal labels could otherwise all drop one another.
__device__ __forceinline__ bool comes_before(const Label& ours, int our_index, const Label& theirs, int their_index) {
    if (ours.cost != theirs.cost) return ours.cost < theirs.cost;
    return ours.time != theirs.time ? ours.time < theirs.time : our_index < their_index;
}

// All lanes call this. Those for which `wanted` holds list their labels at once, and drop the rivals that these
// dominate.
__device__ __forceinline__ void list_for_extension(const Tables& tables, LabellingState& state, bool wanted,
                                             const Label& label, int station) {
    const u32 lanes = warp_ballot(wanted);
    const int own_index = state.num_to_extend + lanes_below(lanes);
    state.num_to_extend = min(state.num_to_extend + __popc(lanes), state.extension_capacity);
    if (!lanes || state.num_to_extend == state.extension_capacity) return;
    if (wanted) {
        const int rival = atomicExch(&state.last_at_station[station], own_index);
        state.to_extend[own_index] = {label, int(tables.num_customers) + 1 + station, rival};
    }
    __syncwarp();
    int rivals = 0;
#pragma unroll 1
    for (int index = wanted ? state.last_at_station[station] : NOBODY; index != NOBODY; ++rivals) {
        LabelToExtend& rival = state.to_extend[index];
        if (comes_before(label, own_index, rival.label, index) && dominates(tables, label, rival.label)) {
            rival.label.last = 0;
        }
        index = rival.rival;
    }
    state.budget += 4 * warp_min(-rivals);
    __syncwarp();
}

// Makes a vehicle at the depot the only label to extend.
__device__ __forceinline__ void start_vehicle(LabellingState& state, const Vehicle& vehicle, double cost, double leaves,
                                              int last, int origin) {
    const double charge = vehicle.initial_charge;
    __syncwarp();  // The old labels to extend have been read.
    if (lane_id() == 0) {
        const Label label = {cost, leaves, charge, charge, charge, vehicle.index, last, origin};
        state.to_extend[0] = {label, vehicle.start, NOBODY};
    }
    state.num_to_extend = 1;
    __syncwarp();
}
