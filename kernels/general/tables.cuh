// What the host hands to a kernel. These mirror tables.py and roads.py, which explain every field, and buffers.py,
// all in fpscp_gpu/engines/general. Stations count from 0.

constexpr double NO_ROAD = 1e300;
constexpr int NOBODY = -1;

struct Site {
    double x, y;
    i64 demand;
    double opens, due, slack, service, prize, energy_to_station, energy_from_station;
};

struct alignas(16) StoredArc {
    double cost, time, energy, via_cost, via_time, via_energy;
};

struct Legs {
    Span<const double> cost, time, energy;
};

struct Roads {
    Legs arcs, to_station, from_station, toward, onward;
};

struct Tables {
    Span<const Site> sites;
    Span<const Vehicle> vehicles;
    Span<const StoredArc> outbound, homeward, reloading;
    Span<const double> releases;
    Roads roads;
    Curves curves;
    Cargo cargo;
    double cost_factor, time_factor, round_steps, round_offset, time_weight, time_epsilon, energy_epsilon;
    double first_budget, work_limit;
    i64 num_customers, num_stations, longest_subsequence, num_states;
    bool has_matrix, metric, has_fleet, has_side_constraints, has_day_rules, has_trips, has_prizes, is_limited,
        has_work_limit, partial, is_heuristic, shortlist;
};

// The structs below have the same names, and their meanings, in cpu/label.py and cpu/records.py.
struct Label {
    double cost, time, charge, max_charge, level;
    int curve, last, origin;
};

// A route of one type of vehicle. It serves the positions after `start` up to `end`.
struct Route {
    int start, end, vehicle_type;
};

// A position of the row.
struct Step {
    StoredArc arc;
    i64 load;
    double best;
    int node;
    int best_subsequence;  // The last route of the split that costs `best`; NOBODY if it leaves this customer out.
};

struct alignas(16) CompletionBounds {
    double opens, due, slack, service, energy_scale, least_charge, charge_from_station;
    double straight_cost, straight_energy, straight_latest, straight_duration, straight_earliest;
    double stopped_cost, stopped_energy, stopped_latest, stopped_latest_empty;
    double stopped_duration, stopped_earliest;  // Only a working day sets these.
    int node;
};

struct TripStart {
    CompletionBounds completion;
    int reach, fewest_trips;
};

struct DayBound {
    double cost, stopped_cost, energy, time, rested_time, empty_time, busy_time, latest_begin;
    int trips;
};

struct alignas(16) LabelAtDepot {
    Label label;
    int position, trips;
};

struct alignas(16) LabelToExtend {
    Label label;  // Its `last` is 0 if another has come to dominate it.
    int node, rival;
};

struct Predecessor {
    int parent;
    u16 position, node;
    double left_with, arrives_with;
};

// A workspace is one row of each.
struct Scratch {
    Span<int> nodes, seen;  // For `read_row`.
    Span<Step> steps;
    Span<CompletionBounds> completions;
    Span<double> route_costs;
    Span<signed char> evaluations;
    Span<double> by_state;
    Span<LabelToExtend> to_extend;
    Span<int> detours, last_at_station;
    Span<Predecessor> predecessors;
    Span<TripStart> trip_starts;
    Span<LabelAtDepot> at_depots;
    Span<DayBound> day_bounds;
};
