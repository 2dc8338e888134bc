// `limit=` and `best=` within one launch. It mirrors fpscp_gpu/runtime/candidates.py.
//
// The rows come by rising lower bound. Each that is decoded enters its cost in a sorted list of the cheapest so far,
// and a block whose bound exceeds the last of that list ends at once. For a long `best` an instance has several lists,
// with at least `best` places together, and the highest of their last costs counts.
//
// Every cost in a list is a different row's, and a list's costs only ever fall. So whatever a block reads, however
// stale, at least `best` rows cost no more. The timing of the blocks changes the work, but never the selected rows.

constexpr double MARGIN = 1 + 1e-8;

struct Candidate {
    double bound, limit;
    int first_list, own_list;
};

// Without candidates it rules nothing out.
struct Selection {
    Span<const Candidate> candidates;  // One per block.
    Span<i64> cheapest;                // The bits of costs, which are ordered as the costs are.
    i64 lists_per_instance;

    // All lanes call this. The block's row is not selected if it costs more.
    __device__ __forceinline__ double limit(double common_limit) const {
        if (candidates.length == 0) return common_limit;
        const Candidate& own = candidates[blockIdx.x];
        i64 highest = lists_per_instance ? 0 : __double_as_longlong(infinity());
#pragma unroll 1
        for (int list = lane_id(); list < int(lists_per_instance); list += WARP) {
            const volatile i64& last = cheapest.row(own.first_list + list)[cheapest.columns - 1];
            highest = max(highest, i64(last));
        }
        return lower(own.limit, __longlong_as_double(-warp_min(-highest))) * MARGIN;
    }

    __device__ __forceinline__ bool rules_out(double limit) const {
        return candidates.length && candidates[blockIdx.x].bound > limit;
    }

    // For one lane by itself. Each place keeps the lower of two costs, and passes the higher on.
    __device__ __forceinline__ void enter(double cost) const {
        if (candidates.length == 0 || cost > candidates[blockIdx.x].limit) return;
        i64* const list = cheapest.row(candidates[blockIdx.x].own_list);
        i64 passed = __double_as_longlong(cost);
#pragma unroll 1
        for (int place = 0; place < cheapest.columns; ++place) passed = max(passed, atomicMin(&list[place], passed));
    }
};
