// The search data on the device. These structs mirror fpscp_gpu/search/cuda/data.py, which explains every field.
//
// Everything is in single precision: the search only ranks, and the decoder gives the exact cost of what it ends with.

namespace search {

struct alignas(16) Place {
    int demand;
    float prize, nearness, weight;
};

struct alignas(16) Window {
    float bounds[2], service, closes;
};

struct alignas(16) VehicleType {
    float fixed_cost, unit_cost, free_range, departure, due, max_duration;
    int cargo, count, site;
};

struct Point {
    float x, y;
};

struct DeviceSearchData {
    Span<const float> arc_costs, arc_costs_to, times;
    Span<const u16> nearest, neighbour_list, ranks;
    Span<const Place> places;
    Span<const Point> points;
    Span<const Window> windows;
    Span<const VehicleType> vehicles;
    Cargo cargo;
    double cost_scale, mean_demand;
    i64 num_customers;
    bool has_windows, has_prizes, is_metric, may_reverse;
};

// What a row's search does in one launch. A chain that takes several launches goes on at its own temperature.
struct RowSettings {
    i64 seed;
    int iterations;
    float temperature;
};

// The last argument of `educate`. Like the batch, it has a row for each block or, with `row_numbers`, for each row.
struct SearchArguments {
    Span<u16> new_rows;                // If they have a column more than the batch's, that gets the iterations made.
    Span<const RowSettings> settings;  // Per block.
    Span<int> backups;                 // Per workspace: the plan before the open change, the best plan, and the memo.
    i64 plan_offset;                   // Bytes of shared memory that the engine takes.
    i64 num_slots;
    i64 allowed_work;
    double cooling;             // Per iteration.
    double most_ignored_share;  // If charging adds no more to a row's cost, the paper's model ignores the battery.
};

// Random numbers from the high bits of a linear congruential generator. Every lane has the same state.
struct Random {
    u32 state;

    __device__ __forceinline__ u32 next() { return state = state * 747796405u + 2891336453u; }
    __device__ __forceinline__ int below(int count) { return u64(next()) * u32(count) >> 32; }
    __device__ __forceinline__ bool chance(float share) { return next() < u32(share * 4294967296.0f); }

    // Returns a different random number in each lane.
    __device__ __forceinline__ u32 per_lane() {
        const u32 bits = (next() ^ lane_id() * 0x9e3779b9u) * 0x85ebca6bu;
        return (bits ^ bits >> 15) * 0xc2b2ae35u;
    }

    // Returns about -log of a uniform number. A float's bits are linear in its logarithm, and alike on every device.
    __device__ __forceinline__ float exponential() {
        return float(__float_as_int(4294967296.0f) - __float_as_int(float(next() | 1))) * (0.6931472f / (1 << 23));
    }
};

constexpr float NEVER = 1e30f;  // The cost of what cannot be done.

// Packs a cost's leading bits and the lane into one word, so that one reduction finds both. Costs below 0 count as 0.
__device__ __forceinline__ int ranked(float cost) { return (max(__float_as_int(cost), 0) & -WARP) | lane_id(); }
__device__ __forceinline__ int lane_of(int rank) { return rank & (WARP - 1); }
__device__ __forceinline__ int least_lane(float cost) { return lane_of(warp_min(ranked(cost))); }

__device__ __forceinline__ float warp_sum(float value) {
#pragma unroll 1
    for (int offset = WARP / 2; offset; offset /= 2) value += __shfl_xor_sync(ALL_LANES, value, offset);
    return value;
}

}  // namespace search
