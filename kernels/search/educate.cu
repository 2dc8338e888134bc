// The entry point that improves rows: one block, of one warp, per row. It follows `decode_routes` in the same launch,
// starts from that kernel's tours, and prices routes in its buffers.
//
// Dynamic shared memory holds the engine's part, and then the plan; fpscp_gpu/search/cuda/program.py sizes it.
// The result depends on the row and its seed alone. A row that outgrows a buffer or its budget says so, and runs again.

namespace search {

constexpr float MOST_IGNORED_SHARE =
    0.05f;  // If charging adds a greater share to the costs without charging, changes are priced.
constexpr float RECOVERABLE_SHARE = 0.3f;        // A change is priced if saving this share of the charging would do.
constexpr int MENDING_FACTOR = HAS_SIDE_CONSTRAINTS ? 20 : 10;  // Iterations per customer, while a customer is absent.
constexpr float MENDING_TEMPERATURE = 10;            // With side constraints, which leave few changes feasible.
constexpr int WORK_PER_STEP = HAS_SIDE_CONSTRAINTS ? 240 : IS_GENERAL ? 120 : 40;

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

__device__ __forceinline__ float total_weight(const Plan& plan) {
    float weight = 0;
#pragma unroll 1
    for (int customer = 1 + lane_id(); customer <= plan.n; customer += WARP)
        weight += plan.data.places[customer].weight;
    return warp_sum(weight);
}

// It prices the first routes, descends, and anneals. One loop serves all three, so that the engine is compiled once.
// Returns a status.
__device__ __forceinline__ int improve(Plan& plan, MemoisedEvaluator& evaluator, const SearchArguments& arguments,
                                       bool is_feasible) {
    const u64 seed = arguments.seeds[blockIdx.x];
    Random random = {u32(seed * 0x9e3779b97f4a7c15ull >> 32)};
    Descent descent = {reinterpret_cast<bool*>(plan.links + plan.num_blocks), 1 + random.below(plan.n)};
#pragma unroll 1
    for (int customer = 1 + lane_id(); customer <= plan.n; customer += WARP) descent.is_awake[customer] = true;
    plan.commit();

    const bool is_evaluated = IS_GENERAL || !evaluator.ignores_charging;
    const int num_loaded = is_evaluated ? plan.num_slots : 0, iterations = arguments.iterations;
    float absence = is_feasible ? 0 : total_weight(plan), temperature = arguments.hottest;
    const float cooling = arguments.cooling;
    int num_evaluated = 0, iteration = 0, mendings = 0, mean_size = max(plan.n / max(plan.num_slots, 1), 1);
    Overloading overloading = {plan.backup + plan.num_blocks};
    int& work_left = evaluator.engine.budget;
    int work_at_end = -INT_LIMIT;  // It is set once there is a feasible plan with its prices.
#pragma unroll 1
    while (work_left > work_at_end && evaluator.engine.status == SOLVED && !plan.outgrown) {
        if ((work_left -= WORK_PER_STEP) < 0) return OUT_OF_TIME;
        Change change;
        float allowance = NEVER / 2;
        bool is_kept = true, is_checked = true;
        if (num_evaluated < num_loaded) {
            const int slot = 1 + num_evaluated + lane_id() / 2;
            change.touched = slot <= num_loaded ? slot : NO_ROUTE;
            num_evaluated += WARP / 2;
        } else {
            if (work_at_end == -INT_LIMIT && absence == 0) work_at_end = work_left - int(arguments.allowed_work);
            if (!descent.is_done && descent.propose(plan, change)) {
                allowance = -LEAST_GAIN / 2;
            } else {
                if (absence > 0 ? mendings++ == MENDING_FACTOR * (plan.n + 20) : iteration++ == iterations) break;
                int seed = 1 + random.below(plan.n);
                if (absence > 0) {
                    // With side constraints, room often has to be made far away, in a vehicle that may come.
                    if (!HAS_SIDE_CONSTRAINTS || mendings & 1) seed = absent_from(plan, seed);
                    mean_size = max(plan.n / max(plan.num_slots, 1), 1);
                } else {
                    if (iteration & 1) seed = seam(plan, random);
                    else if (overloading.overload) seed = in_an_overloaded_route(plan, random);
                    if (!is_evaluated) overloading.adjust_penalty(plan);
                    temperature *= cooling;
                }
                // Drawn first, so that most changes are given up on their costs without charging.
                allowance =
                    (HAS_SIDE_CONSTRAINTS && absence > 0 ? MENDING_TEMPERATURE : temperature) * random.exponential();
                const Removed removed = ruin(plan, seed, mean_size, is_evaluated, absence > 0, random, change);
                is_kept = recreate(plan, removed, allowance + RECOVERABLE_SHARE * change.surplus, is_evaluated, random,
                                   change);
                if (change.absence < 0) allowance = NEVER / 2;
                is_checked = is_evaluated;
                descent.woken = 0;
            }
        }
        if (is_kept && is_checked) is_kept = evaluator.evaluate_touched(plan, change, allowance);
        if (is_kept && !is_checked) overloading.accept(plan, change);
        if (!is_kept) {
            plan.undo();
        } else {
            plan.commit();
            absence += change.absence;
            descent.wake(plan.n);
        }
    }
    overloading.finish(plan);
    return plan.outgrown ? OVERFLOWED : evaluator.engine.status;
}

}  // namespace search

extern "C" __global__ void __launch_bounds__(WARP, RESIDENT_SEARCHES)
    educate(const EngineTables tables, const Batch batch, const Scratch scratch, const search::DeviceSearchData data,
            const search::SearchArguments arguments) {
    using namespace search;
    const int block = blockIdx.x;
    if (batch.reports.status[block] < SOLVED) return;
    const bool is_feasible = batch.reports.status[block] == SOLVED;
    const int workspace = batch.workspaces.borrow();

    Block* const backup = reinterpret_cast<Block*>(arguments.backups.row(workspace));
    Plan plan(data, reinterpret_cast<Block*>(shared_memory) + arguments.plan_offset / sizeof(Block), backup,
              arguments.num_slots);
    clear(plan);
    if (is_feasible) load_tour(plan, batch.visits, batch.reports.tour_lengths[block]);
    int status = OVERFLOWED;
    if (!plan.outgrown) {
        const float without_charging = profile_all(plan);
        MemoisedEvaluator evaluator = {{tables, batch, scratch, workspace, int(batch.budget)},
                           reinterpret_cast<KnownCost*>(backup + 2 * plan.num_blocks)};
        evaluator.ignores_charging =
            !IS_GENERAL && float(batch.cost_of(block) / data.cost_scale) <= (1 + MOST_IGNORED_SHARE) * without_charging;
        if (!evaluator.ignores_charging) evaluator.forget();
        status = improve(plan, evaluator, arguments, is_feasible);
    }
    __syncwarp();
    if (status == SOLVED) write_row(plan, batch.first_id, arguments.new_rows.data + i64(batch.row_of(block)) * plan.n);
    else if (lane_id() == 0) batch.reports.status[block] = status;
    batch.workspaces.hand_back(workspace);
}
