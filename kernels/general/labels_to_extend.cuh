// The labels that are about to leave a node: first those at the start of the arc, then those at stations on the way.
// The twin of cpu/labels_to_extend.py.

// The front becomes the departures from its node, without the labels that cannot get past `position`.
__device__ __forceinline__ void depart(Pass& pass, int node, int position) {
    pass.num_departures = 0;
    __syncwarp();  // The old departures have been read.
#pragma unroll 1
    for (int first = 0; first < pass.front.size; first += WARP) {
        const Label label = pass.front.at(min(first + lane_id(), pass.front.size - 1));
        const bool alive = first + lane_id() < pass.front.size && label.last > position;
        const u32 lanes = warp_ballot(alive);
        if (alive) pass.departures[pass.num_departures + lanes_below(lanes)] = {label, node, NOBODY};
        pass.num_departures += __popc(lanes);
    }
    pass.widest = max(pass.widest, pass.num_departures);
    __syncwarp();
}

// For one lane by itself: whether a listed departure from this station is as good.
__device__ __forceinline__ bool has_rival(const Tables& tables, const Pass& pass, const Label& label, int station) {
    int index = pass.latest_departure[station];
#pragma unroll 1
    while (index != NOBODY && !dominates(tables, pass.departures[index].label, label)) {
        index = pass.departures[index].rival;
    }
    return index != NOBODY;
}

// An order in which only earlier labels drop later ones, so that those within a hair cannot all drop one another.
__device__ __forceinline__ bool comes_before(const Label& ours, int our_index, const Label& theirs, int their_index) {
    if (ours.cost != theirs.cost) return ours.cost < theirs.cost;
    return ours.time != theirs.time ? ours.time < theirs.time : our_index < their_index;
}

// All lanes call this. Those for which `wanted` holds list their departures at once, and drop the worse rivals.
__device__ __forceinline__ void begin_chains(const Tables& tables, Pass& pass, bool wanted, const Label& label,
                                             int station) {
    const u32 lanes = warp_ballot(wanted);
    const int own_index = pass.num_departures + lanes_below(lanes);
    pass.num_departures = min(pass.num_departures + __popc(lanes), pass.departure_capacity);
    if (!lanes || pass.num_departures == pass.departure_capacity) return;
    if (wanted) {
        const int rival = atomicExch(&pass.latest_departure[station], own_index);
        pass.departures[own_index] = {label, int(tables.num_customers) + 1 + station, rival};
    }
    __syncwarp();
    int rivals = 0;
#pragma unroll 1
    for (int index = wanted ? pass.latest_departure[station] : NOBODY; index != NOBODY; ++rivals) {
        Departure& rival = pass.departures[index];
        if (comes_before(label, own_index, rival.label, index) && dominates(tables, label, rival.label)) {
            rival.label.last = 0;
        }
        index = rival.rival;
    }
    pass.budget += 4 * warp_min(-rivals);
    __syncwarp();
}
