// The entry point that improves rows, or anneals them as chains: one block, of one warp, per row. It follows
// `decode_routes` in the same launch, starts from that kernel's tours, and evaluates routes in its buffers. improve.cuh
// has the search itself.
//
// Dynamic shared memory holds the engine's part, and then the plan; fpscp_gpu/search/cuda/program.py sizes it. The
// result depends on the row and its settings alone. A row that outgrows a buffer or its budget says so, and runs again.

namespace search {

// Returns the sum of the routes' costs without charging.
__device__ __forceinline__ float profile_all(Plan& plan) {
    float total = 0;
#pragma unroll 1
    for (int first = 1; first <= plan.num_slots; first += WARP) {
        const int slot = first + lane_id() <= plan.num_slots ? first + lane_id() : NO_ROUTE;
        profile(plan, slot);
        if (slot != NO_ROUTE) total += plan.routes[slot].cost = cost_without_charging(plan, plan.routes[slot]);
    }
    return warp_sum(total);
}

}  // namespace search

extern "C" __global__ void __launch_bounds__(WARP, RESIDENT_SEARCHES)
    educate(const PerInstance<EngineTables> all_tables, const Batch batch, const Scratch scratch,
            const PerInstance<search::DeviceSearchData> all_data, const search::SearchArguments arguments) {
    using namespace search;
    const int block = blockIdx.x;
    if (batch.reports.status[block] < SOLVED) return;
    const bool is_feasible = batch.reports.status[block] == SOLVED;
    const int row = batch.row_of(block), workspace = batch.workspaces.borrow();
    const EngineTables& tables = of_row(all_tables, batch, row);
    const DeviceSearchData& data = of_row(all_data, batch, row);

    Block* const backup = reinterpret_cast<Block*>(arguments.backups.row(workspace));
    Plan plan(data, reinterpret_cast<Block*>(shared_memory) + arguments.plan_offset / sizeof(Block), backup,
              arguments.num_slots);
    clear(plan);
    if (is_feasible) load_tour(plan, batch.visits, batch.reports.tour_lengths[block]);
    int status = OVERFLOWED, iterations = 0;
    if (!plan.outgrown) {
        const float without_charging = profile_all(plan);
        MemoisedEvaluator evaluator = {{tables, batch, scratch, workspace, int(batch.budget)},
                                       reinterpret_cast<KnownCost*>(backup + 2 * plan.num_blocks)};
        const float with_charging = batch.cost_of(block) / data.cost_scale;
        evaluator.ignores_charging =
            !IS_GENERAL && with_charging <= (1 + float(arguments.most_ignored_share)) * without_charging;
        if (!evaluator.ignores_charging) evaluator.forget();
        status = improve(plan, evaluator, arguments, is_feasible, iterations);
    }
    __syncwarp();
    u16* const new_row = arguments.new_rows.data + i64(row) * arguments.new_rows.columns;
    if (status == SOLVED) write_row(plan, batch.first_id, new_row);
    else if (lane_id() == 0) batch.reports.status[block] = status;
    // After the customers come the number of the row's instance, and the iterations, if there are columns for them.
    const int column = plan.n + lane_id();
    const u16* const old_row = batch.rows.data + i64(row) * batch.rows.columns;
    if (column < arguments.new_rows.columns)
        new_row[column] = column < batch.rows.columns ? old_row[column] : iterations;
    batch.workspaces.hand_back(workspace);
}
