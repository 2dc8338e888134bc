// Order crossover: one block, of one warp, per child. The twin of fpscp_gpu/search/cpu/crossover.py.
// Dynamic shared memory has a bit for each customer.

extern __shared__ u32 marks[];

__device__ __forceinline__ void clear_marks(int n) {
    for (int word = lane_id(); word <= n / 32; word += WARP) marks[word] = 0;
    __syncwarp();
}

// Says whether it was marked before.
__device__ __forceinline__ bool mark(int id) { return atomicOr(&marks[id / 32], 1u << id % 32) >> id % 32 & 1; }

// One block per row. `is_faulty` says for each whether it is no permutation.
extern "C" __global__ void check_rows(const u16* rows, int n, int first_id, bool* is_faulty) {
    const u16* const row = rows + i64(blockIdx.x) * n;
    clear_marks(n);
    bool faulty = false;
    for (int column = lane_id(); column < n; column += WARP) {
        const int id = row[column] - first_id;
        faulty |= id < 0 || id >= n || mark(id);
    }
    faulty = warp_ballot(faulty);
    if (lane_id() == 0) is_faulty[blockIdx.x] = faulty;
}

struct Mating {
    int first, second;  // Rows.
    int start, stop;    // The slice that the child takes from the first.
};

extern "C" __global__ void cross_rows(const u16* rows, int n, const Mating* matings, u16* children) {
    const Mating mating = matings[blockIdx.x];
    const u16 *const first = rows + i64(mating.first) * n, *const second = rows + i64(mating.second) * n;
    u16* const child = children + i64(blockIdx.x) * n;
    clear_marks(n);
    for (int column = mating.start + lane_id(); column < mating.stop; column += WARP)
        mark(child[column] = first[column]);
    __syncwarp();
    for (int column = lane_id(), taken = 0; column - lane_id() < n; column += WARP) {
        const int id = column < n ? second[column] : 0;
        const bool is_missing = column < n && !(marks[id / 32] >> id % 32 & 1);
        const u32 missing = warp_ballot(is_missing);
        const int at = taken + lanes_below(missing);
        if (is_missing) child[at < mating.start ? at : at + mating.stop - mating.start] = id;
        taken += __popc(missing);
    }
}
