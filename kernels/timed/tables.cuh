// What the host hands to a kernel. These mirror tables.py and curves.py, which explain every field, and buffers.py,
// all in fpscp_gpu/engines/timed. Stations count from 0.

constexpr int LOOKAHEAD = 64;
constexpr int STRETCH = 8;  // Positions that the search for a missed deadline skips at once.
constexpr int FASTEST = 0;
constexpr int NO_PARENT = -1;

struct Site {
    double x, y;
    i64 demand;
    double opens, closes, service, deadline, charged_deadline, least_charge, home_energy, most_charge;
    double time_to_station, time_from_station, energy_to_station;
};

struct Legs {
    Span<const double> cost, time, energy;
};

struct alignas(16) Segment {
    double slope, offset, level, rate;
};

struct Curves {
    Span<const Segment> segments;
    Span<const int> of_station;
    Span<const unsigned char> no_faster, unbeaten;
    i64 num_segments;
    double least_slope;
};

struct Tables {
    Span<const Site> sites;
    Legs arcs, to_station, from_station, onward;
    Curves curves;
    double cost_scale, time_scale, energy_scale, round_steps, round_offset, time_weight, vehicle_cost;
    double stop_time, departure, longest_time, time_slack, time_hair;
    double battery, initial_charge, energy_slack, energy_hair, energy_margin;
    i64 cargo, num_customers, num_stations;
    bool has_matrix, metric, partial, clocked;
};

// The rest has the same names, and their meanings, in cpu/label.py and cpu/workspace.py, but for `Deadlines`.

struct Label {
    double cost, time, charge, top, level;
    int curve, last, origin;
};

struct alignas(16) Deadlines {
    double plain, charged;
};

struct Step {
    Deadlines deadlines;
    Deadlines tightest;  // Of the STRETCH positions from this one on.
    double clock, energy, homeward;
    i64 load;
    int node, last;
};

struct Departure {
    Label label;
    double parent_charge, length, too_long;
    int node, parent;
};

struct TrailEntry {
    int parent;
    u16 position, node;
    double left_with, arrives_with;
};

// Block b has row b of each.
struct Scratch {
    Span<int> nodes, seen;  // For `read_row`.
    Span<Step> steps;
    Span<Departure> departures;
    Span<TrailEntry> trails;
};
