// Measures the arcs of a row: what each takes straight, and at least by way of stations. It is the twin of cpu/arcs.py.

struct Arc {
    Leg straight, via;
};

__device__ __forceinline__ Arc loaded_arc(const Vehicle& vehicle, const StoredArc& arc, double energy_scale) {
    return {{arc.cost, arc.time, arc.energy * energy_scale},
            {arc.via_cost + vehicle.visit_cost, arc.via_time + vehicle.stop_time, arc.via_energy * energy_scale}};
}

// Returns the arc as the empty vehicle meets it.
__device__ __forceinline__ Arc arc_for(const Vehicle& vehicle, const StoredArc& arc) {
    return loaded_arc(vehicle, arc, vehicle.energy_scale);
}

// Returns the leg between a node and a station. Its energy is infinite or NaN if there is no road.
__device__ __forceinline__ Leg station_leg(const Tables& tables, double energy_scale, const Legs& legs, int node,
                                           int station) {
    const int index = node * legs.cost.columns + station;  // The three have one shape.
    return {legs.cost[index] * tables.cost_factor, legs.time[index] * tables.time_factor,
            legs.energy[index] * energy_scale};
}

__device__ __forceinline__ double least_sum(const Tables& tables, const double* toward, const double* onward) {
    double least = infinity();
#pragma unroll 1
    for (int first = 0; first < int(tables.num_stations); first += 4) {  // The rows are padded.
        for (int k = first; k < first + 4; ++k) least = lower(least, toward[k] + onward[k]);
    }
    return least;
}

// Returns the arc between two customers.
__device__ __forceinline__ StoredArc measure(const Tables& tables, int start, int end) {
    const Roads& roads = tables.roads;
    Leg straight, via;
    via.cost = least_sum(tables, roads.toward.cost.row(start), roads.onward.cost.row(end));
    if (tables.has_matrix) {
        straight = {roads.arcs.cost.row(start)[end], roads.arcs.time.row(start)[end],
                    roads.arcs.energy.row(start)[end]};
        via.time = least_sum(tables, roads.toward.time.row(start), roads.onward.time.row(end));
        via.energy = least_sum(tables, roads.toward.energy.row(start), roads.onward.energy.row(end));
    } else {
        const Site &here = tables.sites[start], &there = tables.sites[end];
        const double length =
            plane_distance(here.x - there.x, here.y - there.y, tables.round_steps, tables.round_offset);
        straight = {length, length, length};
        via.time = via.energy = via.cost;
    }
    return {straight.cost * tables.cost_factor, straight.time * tables.time_factor, lower(NO_ROAD, straight.energy),
            via.cost * tables.cost_factor,      via.time * tables.time_factor,      lower(NO_ROAD, via.energy)};
}

// Finds the arcs along `nodes[1..n]`. Each lane takes every 32nd position.
__device__ __forceinline__ void measure_arcs(const Tables& tables, const int* nodes, Step* steps, int n) {
    if (lane_id() == 0) steps[0] = {};
#pragma unroll 1
    for (int position = 1 + lane_id(); position <= n; position += WARP) {
        steps[position].node = nodes[position];
        if (position > 1) steps[position].arc = measure(tables, nodes[position - 1], nodes[position]);
    }
    __syncwarp();  // What follows reads the steps of other lanes.
}

// Finds the load up to each position. Only a split and the trips of a working day need it.
__device__ __forceinline__ void sum_loads(const Tables& tables, const int* nodes, Step* steps, int n) {
    i64 load = 0;
#pragma unroll 1
    for (int first = 1; first <= n; first += WARP) {
        const int position = first + lane_id();
        load = from_lane(load, WARP - 1) + inclusive_sum(position <= n ? tables.sites[nodes[position]].demand : 0);
        if (position <= n) steps[position].load = load;
    }
    __syncwarp();
}
