// The entry point that takes an old row back wherever its successor is dearer or infeasible: one block per row.
// It is the twin of `keep_the_better` in fpscp_gpu/search/survivors.py.

extern "C" __global__ void keep_the_better(const u16* old_rows, const double* old_costs, u16* new_rows,
                                           double* new_costs, int n) {
    const i64 row = blockIdx.x;
    const double old_cost = old_costs[row], new_cost = new_costs[row];
    __syncwarp();  // Every lane has read the cost that lane 0 may overwrite.
    if (new_cost <= old_cost && new_cost < infinity()) return;
    for (int column = lane_id(); column < n; column += WARP) new_rows[row * n + column] = old_rows[row * n + column];
    if (lane_id() == 0) new_costs[row] = old_cost;
}
