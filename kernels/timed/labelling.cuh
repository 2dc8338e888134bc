// The two ways to send labels along a row: for one route under a cost limit, or for all routes in one pass. The twin
// of cpu/labelling.py.

__device__ __forceinline__ Arc arc_after(const Tables& tables, const Vehicle& vehicle, const Step* steps, int position,
                                         const Route& route) {
    const StoredArc* arc = &steps[position + 1].arc;
    if (position == route.start) arc = &tables.outbound.row(vehicle.index)[steps[position + 1].node];
    if (position == route.end) arc = &tables.homeward.row(vehicle.index)[steps[position].node];
    return arc_for(vehicle, *arc);
}

// Makes a vehicle at the depot the only departure.
__device__ __forceinline__ void start_vehicle(Pass& pass, const Vehicle& vehicle, double cost, int last, int origin) {
    const double charge = vehicle.initial_charge;
    __syncwarp();  // The old departures have been read.
    if (lane_id() == 0) {
        const Label label = {cost, vehicle.departure, charge, charge, charge, vehicle.index, last, origin};
        pass.departures[0] = {label, vehicle.start, NOBODY};
    }
    pass.num_departures = 1;
    __syncwarp();
}

__device__ __forceinline__ int record_return(Pass& pass, int position) {
    pass.trail.record(lane_id() == 0, {pass.closed.origin, u16(position), 0, pass.closed.level, 0});
    return pass.trail.size - 1;
}

__device__ __forceinline__ void look_along(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                           const Route& route, Outlook* outlooks, Pass& pass) {
    pass.budget -= 8 * (route.end - route.start);
    Outlook outlook = described_end(tables, vehicle);
    __syncwarp();  // The old outlooks have been read.
#pragma unroll 1
    for (int position = route.end; position >= route.start; --position) {
        if (lane_id() == 0) outlooks[position + 1] = outlook;
        const int node = position > route.start ? steps[position].node : vehicle.start;
        outlook = looking_ahead(tables, vehicle, node, arc_after(tables, vehicle, steps, position, route), outlook);
    }
    if (lane_id() == 0) outlooks[route.start] = outlook;
    __syncwarp();
}

// After `look_along`, finds the route's least cost, as `pass.closed`. If that is not under `limit`, it stays
// infinite, and `pass.least_cut` is a lower bound.
template <bool TRACING>
__device__ __forceinline__ void label_route(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                            const Route& route, double limit, Outlook* outlooks, Pass& pass) {
    pass.limit = limit;
    pass.closed.cost = pass.least_cut = infinity();
    pass.trail.size = 0;
    start_vehicle(pass, vehicle, 0, route.end, NOBODY);
    // An arc of no length leads to the depot's own outlook, so that `cross_arc` is compiled once.
#pragma unroll 1
    for (int position = route.start - 1; position <= route.end && pass.num_departures; ++position) {
        Arc arc = {{0, 0, 0}, {infinity(), infinity(), infinity()}};
        if (position >= route.start) arc = arc_after(tables, vehicle, steps, position, route);
        pass.front.size = 0;
        cross_arc<TRACING>(tables, pass, arc, {vehicle, outlooks[position + 1], position});
        if (pass.status() != SOLVED) return;
        depart(pass, outlooks[position + 1].node, 0);
    }
    pass.least_cut = warp_min(pass.least_cut);
    if (TRACING && pass.tracing && pass.closed.cost < infinity()) record_return(pass, route.end);
}

// Labels of all starts share one front. Returns the last position at which a route can end. If that is `n`, the cost
// is `pass.closed`.
template <bool TRACING>
__device__ __forceinline__ int label_row(const Tables& tables, const Vehicle& vehicle, const Step* steps, int n,
                                         Outlook* outlooks, Pass& pass) {
    enum { DRIVE_ON, START_ROUTES, GO_HOME };
    int furthest = 0, last = 0, last_return = NOBODY;
    pass.tracing = TRACING;
    pass.closed.cost = 0;
    pass.front.size = pass.trail.size = 0;
    for (int position = 0; position < n; ++position) {
        const int node = steps[position + 1].node;
        while (last < n && steps[last + 1].load - steps[position].load <= vehicle.cargo) ++last;
        depart(pass, steps[position].node, position);
        pass.front.size = 0;
        pass.limit = infinity();
        // A loop over the three arcs of a position, so that `cross_arc` is compiled once.
#pragma unroll 1
        for (int phase = DRIVE_ON; phase <= GO_HOME; ++phase) {
            const StoredArc* arc = &steps[position + 1].arc;
            if (phase == START_ROUTES) {
                if (pass.closed.cost == infinity() || last <= position) continue;
                start_vehicle(pass, vehicle, pass.closed.cost + vehicle.fixed_cost, last, last_return);
                arc = &tables.outbound.row(vehicle.index)[node];
            } else if (phase == GO_HOME) {
                depart(pass, node, position);
                if (pass.num_departures == 0) return furthest;
                pass.closed.cost = infinity();
                arc = &tables.homeward.row(vehicle.index)[node];
            }
            const bool is_home = phase == GO_HOME;
            __syncwarp();  // The old outlook has been read.
            if (lane_id() == 0) *outlooks = is_home ? described_end(tables, vehicle) : described(tables, vehicle, node);
            __syncwarp();
            if (pass.num_departures) {
                cross_arc<TRACING>(tables, pass, arc_for(vehicle, *arc), {vehicle, *outlooks, position + is_home});
            }
            if (pass.status() != SOLVED) return furthest;
        }
        if (pass.closed.cost < infinity()) {
            furthest = position + 1;
            if (TRACING) last_return = record_return(pass, furthest);
        }
    }
    return furthest;
}
