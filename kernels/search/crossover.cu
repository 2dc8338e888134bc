// Order crossover: one block, of one warp, per child. It is the twin of fpscp_gpu/search/cpu/crossover.py.
// Dynamic shared memory has a bit for each customer.

extern __shared__ u32 marks[];

__device__ __forceinline__ void clear_marks(int n) {
    for (int word = lane_id(); word <= n / 32; word += WARP) marks[word] = 0;
    __syncwarp();
}

// Says whether it was marked before.
__device__ __forceinline__ bool mark(int id) { return atomicOr(&marks[id / 32], 1u << id % 32) >> id % 32 & 1; }

// Both start as 0. The host reads them once, after all children have been made.
struct Faults {
    int in_rows, in_parents;
};

// One block per row, which must be a permutation from 1.
extern "C" __global__ void check_rows(const u16* rows, int n, Faults* faults) {
    const u16* const row = rows + i64(blockIdx.x) * n;
    clear_marks(n);
    for (int column = lane_id(); column < n; column += WARP) {
        const int id = row[column];
        if (id < 1 || id > n || mark(id)) faults->in_rows = true;
    }
}

// Child c has row c of `parents`, which names two rows of its instance, and row c of `slices`: the start and stop of
// what it takes from the first of them. Each instance has `num_rows` rows and `num_children` children.
extern "C" __global__ void cross_rows(const u16* rows, int num_rows, i64 num_children, int n, i64 first_child,
                                      const Numbers parents, const Numbers slices, u16* children, Faults* faults) {
    if (faults->in_rows) return;  // An id that is no customer has no mark.
    const i64 number = first_child + blockIdx.x;
    const double first_parent = parents.at(number, 0), second_parent = parents.at(number, 1);
    if (!is_whole_up_to(first_parent, num_rows - 1) || !is_whole_up_to(second_parent, num_rows - 1)) {
        faults->in_parents = true;
        return;
    }
    const u16* const own_rows = rows + number / num_children * num_rows * n;
    const u16 *const first = own_rows + i64(first_parent) * n, *const second = own_rows + i64(second_parent) * n;
    const int start = slices.at(number, 0), stop = slices.at(number, 1);
    u16* const child = children + number * n;
    clear_marks(n);
    for (int column = start + lane_id(); column < stop; column += WARP) mark(child[column] = first[column]);
    __syncwarp();
    for (int column = lane_id(), taken = 0; column - lane_id() < n; column += WARP) {
        const int id = column < n ? second[column] : 0;
        const bool is_missing = column < n && !(marks[id / 32] >> id % 32 & 1);
        const u32 missing = warp_ballot(is_missing);
        const int at = taken + lanes_below(missing);
        if (is_missing) child[at < start ? at : at + stop - start] = id;
        taken += __popc(missing);
    }
}
