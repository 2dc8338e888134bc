// What the runtime hands to every engine's kernels. These mirror fpscp_gpu/runtime/cuda/arguments.py.

// A positive status is the position at which the last label died.
[[maybe_unused]] constexpr int SOLVED = 0;
[[maybe_unused]] constexpr int NOT_A_PERMUTATION = -1;
[[maybe_unused]] constexpr int SPLIT_OFF_SCALE = -2;
[[maybe_unused]] constexpr int CUT_OFF = -3;
[[maybe_unused]] constexpr int OVERFLOWED = -4;
[[maybe_unused]] constexpr int OUT_OF_TIME = -5;
[[maybe_unused]] constexpr int GIVEN_UP = -9;

struct Report {
    int status, widest_front, tour_length;
};

// The same as columns, so that the host can fetch only those that it needs.
struct Reports {
    Span<int> status, widest_fronts, tour_lengths;
};

// All but the first are empty unless the engine chooses amounts.
struct Visits {
    Span<int> nodes;
    Span<double> charges;
    Span<int> vehicle_types;
};

// The launch's entry i, which block i decodes, has row i of the reports and the visits.
struct Batch {
    Span<const u16> rows;
    Span<const int> row_numbers;  // If not empty, entry i decodes this row instead of row i.
    Span<double> costs;
    Reports reports;
    Visits visits;  // Each tour ends where its row ends.
    WorkspaceQueue workspaces;
    Selection selection;
    i64 capacity;  // Labels in the front, candidates included.
    i64 budget;    // A row gives up after this many turns of its inner loops.
    i64 first_id, vehicle_type;
    double limit;
    bool split_first, one_route, has_starts;
    bool costs_by_entry;  // If not, by row.

    __device__ __forceinline__ int size() const { return reports.status.length; }
    __device__ __forceinline__ int row_of(int entry) const { return row_numbers.length ? row_numbers[entry] : entry; }
    __device__ __forceinline__ double& cost_of(int entry) const {
        return costs[costs_by_entry ? entry : row_of(entry)];
    }

    // With `has_starts`, a row's n customers are followed by a flag for each. The result is indexed by position,
    // from 1.
    __device__ __forceinline__ const u16* starts_of(int row, int n) const {
        return rows.data + i64(row) * rows.columns + n - 1;
    }

    // A row of an `InstanceBatch` ends with the number of its instance, in two halves.
    __device__ __forceinline__ int instance_of(int row) const {
        const u16* const end = rows.data + i64(row + 1) * rows.columns;
        return end[-2] | end[-1] << 16;
    }

    // For one lane by itself: writes an entry's cost and its report.
    __device__ __forceinline__ void write(int entry, double cost, const Report& report) const {
        cost_of(entry) = cost;
        reports.status[entry] = report.status;
        reports.widest_fronts[entry] = report.widest_front;
        reports.tour_lengths[entry] = report.tour_length;
    }

    // A limit below 0 cuts off every row, so that each comes back with its lower bound.
    __device__ __forceinline__ bool wants_only_bounds() const { return limit < 0; }

    // All lanes call this. If the selection rules the block's row out at this limit, it reports that and says yes.
    __device__ __forceinline__ bool cuts_off_at(double its_limit) const {
        if (!selection.rules_out(its_limit)) return false;
        if (lane_id() == 0) write(blockIdx.x, infinity(), {CUT_OFF});
        return true;
    }
};
