// Drives one route of a traced tour, as `itinerary` would. It is the twin of fpscp_gpu/decoding/simulation.py, which
// explains every field. All of it is for one lane by itself.

constexpr int DROPPED = -1;  // In place of a node.
constexpr int NOTES_CHARGES = 1, JUST_ENOUGH = 2;  // The bits of a drive's mode.
constexpr int NO_BREAK = -1, BEGINS_AFTER_THE_BREAK = -2;  // In place of the number of a place for the break.
constexpr double EQUAL_TIMES = 1e-8;
constexpr double EARTH_RADIUS = 6371.0088;

struct Window {
    double opens, closes, due, service;
};

struct SimulationTables {
    Span<const double> points, distances, energy, travel_times;
    Span<const Window> windows;
    Span<const double> releases;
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
    double begins, ends;
    int num_places;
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

__device__ __forceinline__ bool is_reload(int entry) { return HAS_DAY_RULES && entry == RELOAD; }

// Returns the node of an entry after a route's first, where its depots are 0 and RELOAD.
__device__ __forceinline__ int node_at(const Vehicle& vehicle, int entry) {
    return is_reload(entry) ? vehicle.start : entry ? entry : vehicle.end;
}

// These two are about the trip whose first visit is entry `at`.
__device__ __forceinline__ double first_load(const SimulationTables& tables, const Trace& trace, const Vehicle& vehicle,
                                             int at) {
    double delivered = 0;
#pragma unroll 1
    for (int node; (node = trace.nodes[at]) != 0 && !is_reload(node); ++at) {
        if (node > 0 && node <= tables.num_customers()) delivered += tables.loads[node].delivered;
    }
    return fmax(delivered, vehicle.full_load);
}

__device__ __forceinline__ double release_of_trip(const SimulationTables& tables, const Trace& trace, int at) {
    double release = 0;
#pragma unroll 1
    for (int node; (node = trace.nodes[at]) != 0 && !is_reload(node); ++at) {
        if (node > 0 && node <= tables.num_customers()) release = fmax(release, tables.releases[node - 1]);
    }
    return release;
}

__device__ __forceinline__ double energy_to_next_stop(const SimulationTables& tables, const Trace& trace, int kind,
                                                      int at, double load) {
    const Vehicle& vehicle = tables.vehicles[kind];
    double energy = 0;
#pragma unroll 1
    for (int here = node_at(vehicle, trace.nodes[at]);;) {
        if (is_reload(trace.nodes[at])) load = first_load(tables, trace, vehicle, at + 1);
        const int node = trace.nodes[++at];
        if (node <= DROPPED) continue;
        if (node || tables.returns[kind]) {
            const Road road = road_between(tables, here, node_at(vehicle, node));
            energy += (vehicle.energy_scale + vehicle.scale_per_load * load) * road.energy;
        }
        if (node > 0 && node <= tables.num_customers())
            load += tables.loads[node].picked - tables.loads[node].delivered;
        else if (!is_reload(node) || vehicle.depot_curve != NO_CURVE) return energy;
        here = node_at(vehicle, node);
    }
}

// Drives a route with its break at this place. The depot has place 0, and its k-th visit 2k - 1 and 2k.
__device__ __forceinline__ Driven drive(const SimulationTables& tables, const Trace& trace, int at, int mode,
                                        int place) {
    const int kind = type_of(tables, trace, at);
    const Vehicle& vehicle = tables.vehicles[kind];
    Driven route = {};
    route.begins = route.arrival = place == BEGINS_AFTER_THE_BREAK ? vehicle.break_closes : vehicle.departure;
    route.level = vehicle.initial_charge, route.is_feasible = true, route.num_places = 1;
    Clock clock = {route.begins};
    if (place == 0) clock.rest(vehicle);
    if (HAS_DAY_RULES) clock.wait_until(release_of_trip(tables, trace, at));
    int here = vehicle.start, own_place = 1;
    double waited_before_arrival = 0, load = vehicle.has_load_factor ? first_load(tables, trace, vehicle, at) : 0;
#pragma unroll 1
    for (; trace.nodes[at] != 0 || tables.returns[kind]; ++at) {
        const int node = trace.nodes[at], there = node_at(vehicle, node);
        if (node <= DROPPED) continue;
        const Road road = road_between(tables, here, there);
        route.cost += tables.by_duration ? road.time : road.length;
        route.distance += road.length;
        route.level -= (vehicle.energy_scale + vehicle.scale_per_load * load) * road.energy;
        route.arrival = clock.time += road.time;
        waited_before_arrival = clock.waited;
        route.is_feasible &= route.level >= -vehicle.energy_slack && road.length + road.time < infinity();
        if (node == 0) break;
        const bool rests_first = HAS_DAY_RULES && place == own_place,
                   rests_last = HAS_DAY_RULES && place == own_place + 1;
        own_place += 2;
        if (clock.time <= vehicle.break_due) route.num_places = own_place;
        if (node <= tables.num_customers()) {
            const Window window = tables.windows[node - 1];
            if (rests_first) clock.rest(vehicle);
            clock.wait(window.opens, window.closes, window.due);
            clock.time += window.service;
            if (rests_last) clock.rest(vehicle);
            load += tables.loads[node].picked - tables.loads[node].delivered;
            ++route.served;
        } else if (!is_reload(node) || vehicle.depot_curve != NO_CURVE) {
            const double level = fmax(route.level, 0.0);
            const Levels levels = levels_on_leaving(vehicle, level);
            double amount = vehicle.partial ? trace.charges[at] : levels.least - level;
            if (vehicle.partial && mode & JUST_ENOUGH) {
                amount = fmax(energy_to_next_stop(tables, trace, kind, at, load) - level, 0.0);
            }
            if (is_reload(node) && !vehicle.partial && trace.charges[at] == 0) amount = 0;
            route.is_feasible &= level + amount <= levels.most + vehicle.energy_slack;
            if (is_reload(node)) {
                const double charging = time_to_charge(tables.curves, vehicle.depot_curve, level, level + amount);
                clock.reload(vehicle, charging, rests_first, rests_last);
                route.cost += tables.by_duration ? fmax(charging - vehicle.reload_time, 0.0) : 0;
            } else if (tables.is_general) {
                const int curve = tables.curves.of_station.row(kind)[node - tables.num_customers() - 1];
                const double charging = time_to_charge(tables.curves, curve, level, level + amount);
                clock.stop(vehicle, charging, vehicle.partial && !is_straight(tables.curves, curve), rests_first,
                           rests_last);
                route.cost += vehicle.visit_cost + (tables.by_duration ? charging : 0);
            }
            if (tables.is_general && mode & NOTES_CHARGES) trace.charges[at] = amount;
            route.level = level + amount;
            route.charged += amount;
            route.stops += !is_reload(node);
        } else {
            clock.reload(vehicle, 0, rests_first, rests_last);
        }
        if (is_reload(node)) {
            clock.wait_until(release_of_trip(tables, trace, at + 1));
            load = vehicle.has_load_factor ? first_load(tables, trace, vehicle, at + 1) : 0;
        }
        here = there;
    }

    if (HAS_DAY_RULES && vehicle.has_break && place == NO_BREAK) clock.wait(0, vehicle.break_closes, vehicle.break_due);
    // A vehicle that may leave when it likes does so as late as spares it waiting.
    const double delay =
        tables.leaves_when_needed || vehicle.has_max_duration ? fmin(clock.most_delay, clock.waited) : 0;
    route.end = at;
    route.arrival += fmax(delay - waited_before_arrival, 0.0);
    route.begins += delay;
    route.ends = clock.time;
    route.duration = route.arrival - route.begins;
    route.is_feasible &=
        clock.is_in_time && route.ends <= vehicle.due && route.ends - route.begins <= vehicle.max_duration;
    if (HAS_DAY_RULES && vehicle.time_cost > 0) route.cost += vehicle.time_cost * (route.ends - route.begins);
    return route;
}

// Drives the route whose first visit is entry `at` of the tour. Its break goes where the day is shortest. The amounts
// of a full recharge are worked out anew.
__device__ __forceinline__ Driven drive_route(const SimulationTables& tables, const Trace& trace, int at, int mode) {
    if (!HAS_DAY_RULES) return drive(tables, trace, at, mode, NO_BREAK);
    // One loop tries the places and then drives the best once more, so that `drive` is compiled once.
    const Vehicle& vehicle = tables.vehicles[type_of(tables, trace, at)];
    double shortest = infinity(), earliest = infinity();
    int best = NO_BREAK, num_places = 0;
    bool is_chosen = !vehicle.has_break;
#pragma unroll 1
    for (int place = NO_BREAK;;) {
        const Driven route = drive(tables, trace, at, mode, place);
        if (is_chosen) return route;
        const double margin = EQUAL_TIMES * route.ends, gain = shortest - (route.ends - route.begins);
        if (route.is_feasible && (gain > margin || (gain >= -margin && route.ends < earliest - margin))) {
            best = place, shortest = route.ends - route.begins, earliest = route.ends;
        }
        if (place == NO_BREAK) num_places = route.num_places;
        place = place == NO_BREAK && vehicle.begins_freely ? BEGINS_AFTER_THE_BREAK : max(place + 1, 0);
        is_chosen = place == num_places;
        if (is_chosen) place = best;
    }
}
