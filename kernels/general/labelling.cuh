// The two ways to send labels along a row: for one route under a cost limit, or for all routes in one pass. The twin
// of cpu/labelling.py.

__device__ __forceinline__ const StoredArc& arc_after(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                                      int position, const Route& route) {
    const StoredArc* arc = &steps[position + 1].arc;
    if (position == route.start) arc = &tables.outbound.row(vehicle.index)[steps[position + 1].node];
    if (position == route.end) arc = &tables.homeward.row(vehicle.index)[steps[position].node];
    return *arc;
}

// Makes a vehicle at the depot the only departure.
__device__ __forceinline__ void start_vehicle(Pass& pass, const Vehicle& vehicle, double cost, double leaves, int last,
                                              int origin) {
    const double charge = vehicle.initial_charge;
    __syncwarp();  // The old departures have been read.
    if (lane_id() == 0) {
        const Label label = {cost, leaves, charge, charge, charge, vehicle.index, last, origin};
        pass.departures[0] = {label, vehicle.start, NOBODY};
    }
    pass.num_departures = 1;
    __syncwarp();
}

__device__ __forceinline__ int record_return(Pass& pass, int position) {
    pass.trail.record(lane_id() == 0, {pass.closed.origin, u16(position), 0, pass.closed.level, 0});
    return pass.trail.size - 1;
}

// Notes which departures are worth trying. Returns the load on the last leg. Every lane computes the same.
__device__ __forceinline__ double weigh_and_time(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                                 const Route& route, Leaving& leaving) {
    Burden burden(vehicle);
#pragma unroll 1
    for (int position = route.start; position < route.end; ++position) {
        burden.serve(tables, vehicle, arc_after(tables, vehicle, steps, position, route), steps[position + 1].node);
    }
    burden = burden.at_home(vehicle, arc_after(tables, vehicle, steps, route.end, route));
    const DurationSegment& quickest = burden.quickest;
    if (takes_too_long(vehicle, quickest)) {
        leaving.first_step = -1;
    } else if (vehicle.departure_step > 0) {
        leaving.waitless_from = higher(vehicle.departure, quickest.earliest - quickest.duration);
        const double within_limit = (vehicle.max_duration - quickest.duration) / vehicle.departure_step;
        const double within_shift = ceil((leaving.waitless_from - vehicle.departure) / vehicle.departure_step);
        leaving.first_step = int(fmin(within_limit, within_shift));
        leaving.straight_fits = !takes_too_long(vehicle, burden.straight);
    }
    return higher(0.0, burden.on_board);
}

__device__ __forceinline__ double energy_scale_with(const Vehicle& vehicle, double load) {
    return HAS_SIDE_CONSTRAINTS ? vehicle.energy_scale + vehicle.scale_per_load * load : vehicle.energy_scale;
}

__device__ __forceinline__ void look_along(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                           const Route& route, Outlook* outlooks, Pass& pass) {
    pass.budget -= (has_burden(vehicle) ? 12 : 8) * (route.end - route.start);
    pass.leaving = {vehicle.departure};
    double load = has_burden(vehicle) ? weigh_and_time(tables, vehicle, steps, route, pass.leaving) : 0;
    const double due =
        HAS_SIDE_CONSTRAINTS ? lower(vehicle.due, pass.leaving.waitless_from + vehicle.max_duration) : vehicle.due;
    Outlook outlook = described_end(tables, vehicle, energy_scale_with(vehicle, load), due);
    __syncwarp();  // The old outlooks have been read.
#pragma unroll 1
    for (int position = route.end; position >= route.start; --position) {
        if (lane_id() == 0) outlooks[position + 1] = outlook;
        const int node = position > route.start ? steps[position].node : vehicle.start;
        if (HAS_SIDE_CONSTRAINTS && position > route.start) {
            load += tables.cargo.loads[node].delivered - tables.cargo.loads[node].picked;
        }
        const Arc arc = loaded_arc(vehicle, arc_after(tables, vehicle, steps, position, route), outlook.energy_scale);
        outlook = looking_ahead(tables, vehicle, node, energy_scale_with(vehicle, load), arc, outlook);
    }
    if (lane_id() == 0) outlooks[route.start] = outlook;
    __syncwarp();
}

// Along the route, from one time of departure.
template <bool TRACING>
__device__ __forceinline__ void send_labels(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                            const Route& route, double leaves, Outlook* outlooks, Pass& pass) {
    pass.leaving.deadline = leaves + vehicle.max_duration;
    pass.leaving.earliest_too_late = infinity();
    start_vehicle(pass, vehicle, 0, leaves, route.end, NOBODY);
    // An arc of no length leads to the depot's own outlook, so that `cross_arc` is compiled once.
#pragma unroll 1
    for (int position = route.start - 1; position <= route.end && pass.num_departures; ++position) {
        const Outlook& outlook = outlooks[position + 1];
        Arc arc = {{0, 0, 0}, {infinity(), infinity(), infinity()}};
        if (position >= route.start) {
            arc = loaded_arc(vehicle, arc_after(tables, vehicle, steps, position, route), outlook.energy_scale);
        }
        pass.front.size = 0;
        cross_arc<TRACING>(tables, pass, arc, {vehicle, outlook, position});
        if (pass.status() != SOLVED) return;
        depart(pass, outlook.node, 0);
    }
}

// After `look_along`, finds the route's least cost, as `pass.closed`. If that is not under `limit`, it stays
// infinite, and `pass.least_cut` is a lower bound.
//
// With a limit on the duration it tries ever later departures, and skips those at which nothing cheaper is in time.
template <bool TRACING>
__device__ __forceinline__ void label_route(const Tables& tables, const Vehicle& vehicle, const Step* steps,
                                            const Route& route, double limit, Outlook* outlooks, Pass& pass) {
    const Leaving& leaving = pass.leaving;
    pass.limit = limit;
    pass.closed.cost = pass.least_cut = infinity();
    pass.trail.size = 0;
    if (HAS_SIDE_CONSTRAINTS && leaving.straight_fits) {  // Its own departure need not be among the steps.
        const Outlook& depot = outlooks[route.start];
        const bool needs_no_stop = depot.straight_energy <= vehicle.initial_charge + vehicle.energy_slack;
        if (needs_no_stop && pass.is_under_limit(depot.straight_cost)) {
            pass.limit = depot.straight_cost;
            pass.closed = {pass.limit, vehicle.initial_charge, NOBODY};
        }
    }
#pragma unroll 1
    for (int step = HAS_SIDE_CONSTRAINTS ? leaving.first_step : 0; step >= 0;) {
        double leaves = vehicle.departure;
        if (HAS_SIDE_CONSTRAINTS) leaves = higher(leaves, leaving.waitless_from - step * vehicle.departure_step);
        send_labels<TRACING>(tables, vehicle, steps, route, leaves, outlooks, pass);
        if (pass.status() != SOLVED) return;
        if (!HAS_SIDE_CONSTRAINTS || leaving.earliest_too_late == infinity()) break;
        const double room = leaving.waitless_from + vehicle.max_duration - leaving.earliest_too_late;
        step = min(step - 1, max(int(room / vehicle.departure_step), 0));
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
                start_vehicle(pass, vehicle, pass.closed.cost + vehicle.fixed_cost, vehicle.departure, last,
                              last_return);
                arc = &tables.outbound.row(vehicle.index)[node];
            } else if (phase == GO_HOME) {
                depart(pass, node, position);
                if (pass.num_departures == 0) return furthest;
                pass.closed.cost = infinity();
                arc = &tables.homeward.row(vehicle.index)[node];
            }
            const bool is_home = phase == GO_HOME;
            __syncwarp();  // The old outlook has been read.
            if (lane_id() == 0) {
                *outlooks = is_home ? described_end(tables, vehicle, vehicle.energy_scale, vehicle.due)
                                    : described(tables, vehicle, node, vehicle.energy_scale);
            }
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
