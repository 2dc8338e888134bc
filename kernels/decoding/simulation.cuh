// Drives one route of a traced tour, as `itinerary` would. It is the twin of fpscp_gpu/decoding/simulation.py, which
// explains every field. All of it is for one lane by itself.

constexpr int DROPPED = -1;  // In place of a node.
constexpr int NOTES_CHARGES = 1, JUST_ENOUGH = 2;  // The bits of a drive's mode.
constexpr double EARTH_RADIUS = 6371.0088;

struct Window {
    double opens, closes, due, service;
};

struct SimulationTables {
    Span<const double> points, distances, energy, travel_times;
    Span<const Window> windows;
    Span<const Vehicle> vehicles;
    Span<const i64> returns;
    Curves curves;
    Span<const Load> loads;
    double speed, round_steps, round_offset;
    bool geographic, is_general, by_duration, leaves_when_needed;

    __device__ __forceinline__ int num_customers() const { return windows.length; }
};

// The tour of one row. In the paper's model it has only nodes.
struct Trace {
    int* nodes;
    double* charges;
    int* vehicle_types;
    int length;
};

struct Road {
    double length, time, energy;
};

struct Driven {
    int end;
    double cost, distance;
    int stops;
    double charged, duration, arrival;
    int served;
    double level;
    bool is_feasible;
};

__device__ __forceinline__ int type_of(const SimulationTables& tables, const Trace& trace, int at) {
    return tables.is_general ? trace.vehicle_types[at] : 0;
}

// Angles count in half turns, which `sinpi` reduces exactly and without the local memory that `sin` takes.
__device__ __forceinline__ double great_circle(const double* here, const double* there) {
    const double across = sinpi((here[0] - there[0]) / 360), along = sinpi((here[1] - there[1]) / 360);
    const double haversine = across * across + cospi(here[0] / 180) * cospi(there[0] / 180) * (along * along);
    return 2 * EARTH_RADIUS * asin(sqrt(fmin(haversine, 1.0)));
}

__device__ __forceinline__ double length_between(const SimulationTables& tables, int here, int there) {
    if (tables.distances.length) return tables.distances.row(here)[there];
    const double *const from = tables.points.row(here), *const to = tables.points.row(there);
    const double across = tables.geographic ? great_circle(from, to) : from[0] - to[0];
    return plane_distance(across, tables.geographic ? 0 : from[1] - to[1], tables.round_steps, tables.round_offset);
}

__device__ __forceinline__ Road road_between(const SimulationTables& tables, int here, int there) {
    if (here == there) return {0, 0, 0};
    const double length = length_between(tables, here, there);
    return {length, tables.travel_times.length ? tables.travel_times.row(here)[there] : length / tables.speed,
            tables.energy.length ? tables.energy.row(here)[there] : length};
}

__device__ __forceinline__ double first_load(const SimulationTables& tables, const Trace& trace, const Vehicle& vehicle,
                                             int at) {
    double delivered = 0;
#pragma unroll 1
    for (int node; (node = trace.nodes[at]) != 0; ++at) {
        if (node > 0 && node <= tables.num_customers()) delivered += tables.loads[node].delivered;
    }
    return fmax(delivered, vehicle.full_load);
}

__device__ __forceinline__ double energy_to_next_stop(const SimulationTables& tables, const Trace& trace, int kind,
                                                      int at, double load) {
    const Vehicle& vehicle = tables.vehicles[kind];
    double energy = 0;
#pragma unroll 1
    for (int here = trace.nodes[at];;) {
        const int node = trace.nodes[++at];
        if (node <= DROPPED) continue;
        if (node || tables.returns[kind]) {
            const Road road = road_between(tables, here, node ? node : vehicle.end);
            energy += (vehicle.energy_scale + vehicle.scale_per_load * load) * road.energy;
        }
        if (node == 0 || node > tables.num_customers()) return energy;
        load += tables.loads[node].picked - tables.loads[node].delivered;
        here = node;
    }
}

// Drives the route whose first visit is entry `at` of the tour. The amounts of a full recharge are worked out anew.
__device__ __forceinline__ Driven drive_route(const SimulationTables& tables, const Trace& trace, int at, int mode) {
    const int kind = type_of(tables, trace, at);
    const Vehicle& vehicle = tables.vehicles[kind];
    Driven route = {};
    route.arrival = vehicle.departure, route.level = vehicle.initial_charge, route.is_feasible = true;
    int here = vehicle.start;
    double time = vehicle.departure, waited = 0, waited_before_arrival = 0, most_delay = infinity();
    double load = vehicle.has_load_factor ? first_load(tables, trace, vehicle, at) : 0;
#pragma unroll 1
    for (; trace.nodes[at] != 0 || tables.returns[kind]; ++at) {
        const int node = trace.nodes[at], there = node ? node : vehicle.end;
        if (node <= DROPPED) continue;
        const Road road = road_between(tables, here, there);
        route.cost += tables.by_duration ? road.time : road.length;
        route.distance += road.length;
        route.level -= (vehicle.energy_scale + vehicle.scale_per_load * load) * road.energy;
        route.arrival = time += road.time;
        waited_before_arrival = waited;
        route.is_feasible &= route.level >= -vehicle.energy_slack && road.length + road.time < infinity();
        if (node == 0) break;
        if (node <= tables.num_customers()) {
            const Window window = tables.windows[node - 1];
            route.is_feasible &= time <= window.due;
            most_delay = fmin(most_delay, waited + fmax(window.closes - time, 0.0));
            waited += fmax(window.opens - time, 0.0);
            time = fmax(time, window.opens) + window.service;
            load += tables.loads[node].picked - tables.loads[node].delivered;
            ++route.served;
        } else {
            const double level = fmax(route.level, 0.0);
            const Levels levels = levels_on_leaving(vehicle, level);
            double amount = vehicle.partial ? trace.charges[at] : levels.least - level;
            if (vehicle.partial && mode & JUST_ENOUGH) {
                amount = fmax(energy_to_next_stop(tables, trace, kind, at, load) - level, 0.0);
            }
            route.is_feasible &= level + amount <= levels.most + vehicle.energy_slack;
            if (tables.is_general) {
                const int curve = tables.curves.of_station.row(kind)[node - tables.num_customers() - 1];
                const double stay = time_to_charge(tables.curves, curve, level, level + amount);
                time += vehicle.stop_time + stay;
                route.cost += vehicle.visit_cost + (tables.by_duration ? stay : 0);
                if (mode & NOTES_CHARGES) trace.charges[at] = amount;
            }
            route.level = level + amount;
            route.charged += amount;
            ++route.stops;
        }
        here = there;
    }

    // A vehicle that may leave when it likes does so as late as spares it waiting.
    const double delay = tables.leaves_when_needed || vehicle.has_max_duration ? fmin(most_delay, waited) : 0;
    route.end = at;
    route.arrival += fmax(delay - waited_before_arrival, 0.0);
    route.duration = route.arrival - vehicle.departure - delay;
    route.is_feasible &= time <= vehicle.due && time - vehicle.departure - delay <= vehicle.max_duration;
    return route;
}
