// What the host hands to a kernel. These mirror tables.py, which explains every field, and buffers.py,
// both in fpscp_gpu/engines/untimed. Distances, energies and loads are in 64-bit fixed point.

constexpr i64 INFINITE = (1LL << 62) - 1;
constexpr i64 SHORTLIST_MARGIN = 1024;
constexpr int LOOKAHEAD = 16;

struct Site {
    double x, y;
    i64 demand;
};

struct Access {
    i64 distance, energy, least_distance, depot_energy, depot_extra;
    int charging_node, num_charging_nodes, first_path, end_path;
};

struct DepotPath {
    i64 distance, energy, charging_node;
};

struct Side {
    Span<const Access> access;
    Span<const DepotPath> depot_paths;
    Span<const i16> order;
    Span<const i64> distance, energy, bound;
};

struct Tables {
    Side outbound, inbound;
    Span<const Site> sites;
    Span<const i64> chains;
    Span<const i16> previous;
    Span<const i64> arc_distance, arc_energy;
    double distance_scale, energy_scale, round_steps, round_offset;
    i64 longest, battery, cargo, num_customers, num_charging_nodes;
    bool has_matrix, metric, single_stop;
};

// Position i of a row, 1..n, and the arc that leads to it. engines/untimed/cpu/workspace.py has the same names.
struct alignas(16) Step {
    int node;
    int last;         // The last position of a route that starts here; lower if none may.
    i64 arc;          // Its length, or 0 where there is no road.
    i64 energy;       // Along the giant tour up to here.
    i64 least_reach;  // A label with less does not get here, or is stranded here.
    i64 homeward;     // The reach needed to drive on to here and straight home.
    i64 home_extra;   // The distance that going home through the nearest charging node adds to that.
    i64 surest;       // The distance that the arc's surest detour adds.
    i64 load;         // The demand up to here.
    i64 start_cost;   // The split's: of a route that starts here.
    int chosen;       // The split's: the best start of a route that ends here.
};

// A route's start, of which only `extra`, `reach` and `stops` count, or a detour.
struct alignas(16) Move {
    i64 extra;   // The distance that it adds.
    i64 reach;   // The reach that it gives.
    i64 need;    // The reach that it takes.
    i64 enough;  // The reach with which a label has something better.
    i64 margin;  // The `extra` of a start that is as well charged, or INFINITE.
    int stops;
};

// A shortlisted charging node in the search for an arc's detours. Entries use only `distance` and `charging_node`.
struct Shortlisted {
    i64 distance;
    i64 shortest;  // The least length so far that takes no more energy at either end.
    int charging_node;
    int latest;  // The detour last listed for it.
};

// How a label came about: the stops on the arc to `position`, after those of `parent`.
struct TrailEntry {
    int parent, position, stops;
};

// Block b has row b of each.
struct Scratch {
    Span<int> nodes, seen;  // For `read_row`.
    Span<Step> steps;
    Span<Move> moves;       // A row holds one list per lane,
    Span<Shortlisted> shortlists;  // and here two.
    Span<TrailEntry> trails;
};

constexpr int NODE_BITS = 15;

// The chain from `entry` to `exit`, through the depot if a new route starts.
__device__ __forceinline__ int pack_stops(int entry, int exit, bool via_depot) {
    return entry | exit << NODE_BITS | int(via_depot) << 2 * NODE_BITS;
}

__device__ __forceinline__ int entry_of(int stops) { return stops & ((1 << NODE_BITS) - 1); }
__device__ __forceinline__ int exit_of(int stops) { return entry_of(stops >> NODE_BITS); }
__device__ __forceinline__ bool is_via_depot(int stops) { return stops >> 2 * NODE_BITS; }
