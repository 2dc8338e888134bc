// The entry points that draw tours from a matrix of weights: one block, of one warp, per tour. It is the twin of
// fpscp_gpu/generate/sampling/cpu.py, which says why both draw the same tours.
//
// Lane l sums the weights of the nodes l, l + 32 and so on. Dynamic shared memory has a byte for each node.

constexpr double MOST_WEIGHT = 1e300;

// Some tours, and which of their positions a launch draws. It mirrors fpscp_gpu/generate/sampling/cuda.py.
struct Sampling {
    Numbers weights;    // The first instance's matrix.
    i64 matrix_stride;  // In bytes, to that of the next.
    u64 seed;
    i64 n, tours_per_instance;
    i64 first_block;  // The number of the tour, or for the check that of the matrices' row, that block 0 takes.
    i64 first_position, end_position;

    __device__ __forceinline__ Numbers matrix(i64 instance) const {
        Numbers own = weights;
        own.data += instance * matrix_stride;
        return own;
    }
};

extern __shared__ bool is_unvisited[];

// Returns a number in [0, 1) that depends on the seed and the counter alone, by SplitMix64.
__device__ __forceinline__ double uniform_at(u64 seed, u64 counter) {
    u64 bits = seed + (counter + 1) * 0x9e3779b97f4a7c15ull;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9ull;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebull;
    return double((bits ^ bits >> 31) >> 11) * 0x1p-53;
}

// The weights of one step. A weight that the check will refuse counts as 0, so that the tour stays a permutation.
struct Step {
    const Numbers& matrix;
    int here;
    bool is_uniform;

    __device__ __forceinline__ double weight(int node) const {
        return !is_unvisited[node] ? 0 : is_uniform ? 1 : higher(0.0, matrix.at(here, node));
    }
};

// All lanes call this. Returns the next customer, or 0 if none has any weight.
__device__ __forceinline__ int draw(const Step& step, int n, double share) {
    double sum = 0;
    for (int node = lane_id(); node <= n; node += WARP) sum += step.weight(node);

    // A butterfly sums the lanes. Each lane keeps the two halves that it has added at each level.
    constexpr int LEVELS = 5;
    double own[LEVELS], other[LEVELS];
#pragma unroll
    for (int level = LEVELS - 1; level >= 0; --level) {
        own[level] = sum;
        other[level] = __shfl_xor_sync(ALL_LANES, sum, 1 << level);
        sum += other[level];
    }
    if (!(sum > 0)) return 0;

    // Each lane goes down the tree towards itself, and only one finds every choice in its favour.
    double target = share * sum;
    bool is_chosen = true;
#pragma unroll
    for (int level = 0; level < LEVELS; ++level) {
        const bool is_right = lane_id() >> level & 1;
        const double left = is_right ? other[level] : own[level], right = is_right ? own[level] : other[level];
        const bool goes_right = right > 0 && !(target < left);
        if (goes_right) target -= left;
        is_chosen &= goes_right == is_right;
    }

    int chosen = 0;
#pragma unroll 1
    for (int node = lane_id(); is_chosen && node <= n; node += WARP) {
        const double weight = step.weight(node);
        if (weight > 0) chosen = node;
        if (target < weight) break;
        target -= weight;
    }
    return from_lane(chosen, __ffs(warp_ballot(is_chosen)) - 1);
}

// One block per row of the matrices. It sets `is_faulty` if any weight is negative or NaN, or is read and too large.
extern "C" __global__ void __launch_bounds__(WARP) check_weights(const Sampling sampling, int* is_faulty) {
    const i64 row = sampling.first_block + blockIdx.x;
    const Numbers matrix = sampling.matrix(row / (sampling.n + 1));
    const int here = row % (sampling.n + 1);
    for (int node = lane_id(); node <= sampling.n; node += WARP) {
        const double weight = matrix.at(here, node);
        if (!(weight >= 0) || (weight > MOST_WEIGHT && node != 0 && node != here)) *is_faulty = 1;
    }
}

// `firsts` has each tour's first customer, or is null. Long tours take several launches, which go on from `tours`.
extern "C" __global__ void __launch_bounds__(WARP)
    sample_tours(const Sampling sampling, const int* firsts, int* tours) {
    const i64 number = sampling.first_block + blockIdx.x;
    const int n = sampling.n, first_position = sampling.first_position;
    const Numbers matrix = sampling.matrix(number / sampling.tours_per_instance);
    int* const tour = tours + number * n;
    for (int node = lane_id(); node <= n; node += WARP) is_unvisited[node] = node > 0;
    __syncwarp();
    for (int position = lane_id(); position < first_position; position += WARP) is_unvisited[tour[position]] = false;
    __syncwarp();

    int here = first_position ? tour[first_position - 1] : 0;
#pragma unroll 1
    for (int position = first_position; position < int(sampling.end_position); ++position) {
        const double share = uniform_at(sampling.seed, number * n + position);
        int next = position == 0 && firsts ? firsts[number] : 0;
#pragma unroll 1
        for (bool is_uniform = false; next == 0; is_uniform = true) next = draw({matrix, here, is_uniform}, n, share);
        here = next;
        // From here on each lane reads and writes only the bytes of its own nodes, so no barrier is needed.
        if (here % WARP == lane_id()) {
            is_unvisited[here] = false;
            tour[position] = here;
        }
    }
}
