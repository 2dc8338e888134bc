// What the host hands to a kernel. These mirror tables.py, which explains every field, and buffers.py,
// both in fpscp_gpu/engines/paper. Distances, energies and loads are in 64-bit fixed point.

constexpr i64 INFINITE = (1LL << 62) - 1;
constexpr i64 SHORTLIST_MARGIN = 1024;
constexpr i64 FINISHED = INFINITE - 1;
constexpr int COARSE_INFINITE = (1 << 30) - 1;
constexpr int LOOKAHEAD = 16;

struct alignas(16) Site {
    double x, y;
    i64 demand;
};

struct alignas(16) Access {
    i64 distance, energy, depot_energy, depot_extra, least_distance;
    int first_path;
    i16 num_paths, charging_node;
};

struct alignas(16) Arc {
    i64 distance, energy;
};

struct alignas(16) DepotPath {
    i64 distance, energy, charging_node;
};

struct alignas(16) DepotDistances {
    i64 out, home;
};

struct Side {
    Span<const Access> access;
    Span<const DepotPath> depot_paths;
    Span<const i16> order;
    Span<const i64> distance, energy, bound;
    Span<const int> coarse_distance, coarse_bound;
};

struct Tables {
    Side outbound, inbound;
    Span<const Site> sites;
    Span<const i64> station_paths;
    Span<const i16> previous;
    Span<const Arc> arcs;
    Span<const DepotDistances> depot_distances;
    double distance_scale, energy_scale, round_steps, round_offset;
    i64 longest, coarse_bits, battery, cargo, num_customers, num_charging_nodes;
    bool has_matrix, metric, single_stop, has_battery;
};

// These three are as in cpu/workspace.py and cpu/near_arcs.py.
struct alignas(16) Detour {
    i64 length, entry_energy, exit_energy, enough, stops;
};

struct alignas(16) Slot {
    i64 arc;
    int first, end;
};

struct NearArcs {
    Span<const Slot> slots;
    Span<const Detour> detours;
};

struct CachedTables {
    Tables tables;
    NearArcs near;
};

// What the labelling needs at one position. All lanes read it, in four loads.
struct alignas(16) PositionSummary {
    i64 least_reach, energy;
    i64 start_extra, start_reach;  // Of the best-charged start.
    i64 home_distance, home_need;  // Of the shortest depot path. No label has that reach if no route may end here.
    int first_path;
    u16 num_paths, last;
    int num_starts, num_detours;
};

// A route's start, which has only the first half, or a detour. It fills one sector of memory.
struct alignas(16) Move {
    i64 extra;   // The distance that it adds.
    i64 reach;   // The reach that it gives.
    i64 need;    // The reach that it takes.
    i64 enough;  // The reach with which a label has something better.
};

// What `reach_to_wait` reads of one position: its `home_extra`, and the `later_extra` of the next.
struct alignas(16) Lookahead {
    i64 home_extra, next_later_extra;
};

// How a label came about: the stops on the arc to `position`, after those of `parent`.
struct Predecessor {
    int parent, position, stops;
};

// A workspace is one row of each.
struct Scratch {
    Span<int> nodes, seen, lasts;
    Span<i64> steps;
    Span<PositionSummary> summaries;  // One per lane, and a spare one that is fetched ahead and never used.
    Span<Move> moves;          // From here on a row holds one list per lane.
    Span<int> stops;  // Of those moves, when tracing.
    Span<Detour> detours;
    Span<i64> shortlists;
    Span<Predecessor> predecessors;
};

constexpr int NODE_BITS = 15;

// The station path from `entry` to `exit`, through the depot if a new route starts.
__device__ __forceinline__ int pack_stops(int entry, int exit, bool via_depot) {
    return entry | exit << NODE_BITS | int(via_depot) << 2 * NODE_BITS;
}

__device__ __forceinline__ int entry_of(int stops) { return stops & ((1 << NODE_BITS) - 1); }
__device__ __forceinline__ int exit_of(int stops) { return entry_of(stops >> NODE_BITS); }
__device__ __forceinline__ bool is_via_depot(int stops) { return stops >> 2 * NODE_BITS; }
