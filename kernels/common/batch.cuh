// What the runtime hands to every engine's kernels. These mirror fpscp_gpu/runtime/cuda/launch.py.

// A positive status is the position at which the last label died.
constexpr int SOLVED = 0;
constexpr int NOT_A_PERMUTATION = -1;
[[maybe_unused]] constexpr int SPLIT_OFF_SCALE = -2;
[[maybe_unused]] constexpr int CUT_OFF = -3;
constexpr int OVERFLOWED = -4;
constexpr int OUT_OF_TIME = -5;

// Tables have fewer than 2^31 items, and the host cuts batches so that they do too.
template <class T>
struct Span {
    T* data;
    int length;
    int columns;

    __device__ T& operator[](int index) const { return data[index]; }
    __device__ T* row(int index) const { return data + index * columns; }
};

struct Report {
    int status, widest_front, tour_length;
};

// All but the first are empty unless the engine chooses amounts.
struct Visits {
    Span<int> nodes;
    Span<double> charges;
    Span<int> vehicle_types;
};

// Block b has row b of the outputs.
struct Batch {
    Span<const u16> rows;
    Span<const int> row_numbers;  // If not empty, block b reads and prices this row instead of row b.
    Span<double> costs;
    Span<Report> reports;
    Visits visits;    // Each tour ends where its row ends.
    i64 capacity;     // Labels in the front, candidates included.
    i64 budget;       // A row gives up after this many turns of its inner loops.
    i64 first_id, vehicle_type;
    double limit;
    bool split_first, one_route;
};
