// Warp collectives. A block is one warp, and all of its lanes make every call together.
// NVRTC has no standard headers, so the integer types are spelled out here.

using i16 = short;
using u16 = unsigned short;
using u32 = unsigned int;
using i64 = long long;
using u64 = unsigned long long;

constexpr int WARP = 32;
constexpr int INT_LIMIT = 0x7fffffff;
constexpr u32 ALL_LANES = 0xffffffffu;

__device__ __forceinline__ int lane_id() { return threadIdx.x; }

__device__ __forceinline__ u32 warp_ballot(bool vote) { return __ballot_sync(ALL_LANES, vote); }

// Returns how many lower lanes a ballot has set, which is this lane's place among them.
__device__ __forceinline__ int lanes_below(u32 lanes) { return __popc(lanes & ((1u << lane_id()) - 1)); }

template <class T>
__device__ __forceinline__ T from_lane(T value, int lane) {
    return __shfl_sync(ALL_LANES, value, lane);
}

__device__ __forceinline__ int warp_min(int value) {
#if __CUDA_ARCH__ >= 800
    return __reduce_min_sync(ALL_LANES, value);
#else
    for (int offset = WARP / 2; offset; offset /= 2) value = min(value, __shfl_xor_sync(ALL_LANES, value, offset));
    return value;
#endif
}

// Reduces by halves, because the hardware reduces only 32 bits. Flipping the sign bit orders the low halves as ints.
__device__ __forceinline__ i64 warp_min(i64 value) {
    const int high = warp_min(int(value >> 32));
    const int low = warp_min(int(value >> 32) == high ? int(u32(value) ^ 0x80000000u) : INT_LIMIT);
    return i64(high) * (1LL << 32) + (u32(low) ^ 0x80000000u);
}

__device__ __forceinline__ double infinity() { return __longlong_as_double(0x7ff0000000000000LL); }

// Reduces doubles that are neither negative nor NaN, which are ordered as their bits are.
__device__ __forceinline__ double warp_min(double value) {
    return __longlong_as_double(warp_min(i64(__double_as_longlong(value))));
}

// Returns the first lane with the least cost, among those for which `wanted` holds.
__device__ __forceinline__ int cheapest_lane(bool wanted, double cost) {
    const double least = warp_min(wanted ? cost : infinity());
    return __ffs(warp_ballot(wanted && cost == least)) - 1;
}

// Integer sums are associative, so for them this equals the CPU's serial sum bit for bit.
template <class T>
__device__ __forceinline__ T inclusive_sum(T value) {
    for (int offset = 1; offset < WARP; offset *= 2) {
        const T below = __shfl_up_sync(ALL_LANES, value, offset);
        if (lane_id() >= offset) value += below;
    }
    return value;
}

// In machine code `fmax` and `fmin` of doubles take up to twice the instructions of these two, for their handling of
// NaN. Here a NaN is passed over only as the second argument.
__device__ __forceinline__ double higher(double value, double other) { return other > value ? other : value; }
__device__ __forceinline__ double lower(double value, double other) { return other < value ? other : value; }
