// Entry i of each column is about position i of a row, 1..n, and the arc that leads to it. cpu/workspace.py explains
// them. They are columns, not structs, so that lanes at neighbouring positions share sectors of memory.

struct Steps {
    static constexpr int COLUMNS = 10;

    const int* node;
    int* last;
    i64* columns;
    int stride;

    __device__ __forceinline__ i64& homeward(int i) const { return columns[i]; }  // First, as the inner loop reads it.
    __device__ __forceinline__ i64& energy(int i) const { return columns[stride + i]; }
    __device__ __forceinline__ i64& load(int i) const { return columns[2 * stride + i]; }
    __device__ __forceinline__ i64& least_reach(int i) const { return columns[3 * stride + i]; }
    __device__ __forceinline__ i64& to_charge(int i) const { return columns[4 * stride + i]; }
    __device__ __forceinline__ i64& arc(int i) const { return columns[5 * stride + i]; }
    __device__ __forceinline__ i64& home_extra(int i) const { return columns[6 * stride + i]; }
    __device__ __forceinline__ i64& least_energy_extra(int i) const { return columns[7 * stride + i]; }
    __device__ __forceinline__ i64& later_extra(int i) const { return columns[8 * stride + i]; }
    __device__ __forceinline__ i64& start_cost(int i) const { return columns[9 * stride + i]; }  // The split's.
};
