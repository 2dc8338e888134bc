// The search of one row. It has four phases:
//
// - The first routes get their exact costs.
// - A granular descent makes moves until none pays.
// - If customers are absent, ruin and recreate repairs the plan.
// - Ruin and recreate goes on under simulated annealing.
//
// Each step of any phase proposes a change, judges it, and commits or undoes it. All phases share the one place where
// a change is judged, because that holds a whole copy of the engine's labelling code.

namespace search {

// A change is evaluated if it would be accepted once this share of the touched routes' charging costs were saved.
constexpr float RECOVERABLE_SHARE = 0.3f;
constexpr int REPAIRS_PER_CUSTOMER = HAS_SIDE_CONSTRAINTS ? 20 : 10;
constexpr float REPAIR_TEMPERATURE = 10;  // Only with side constraints, which leave few changes feasible.
constexpr int WORK_PER_STEP = HAS_SIDE_CONSTRAINTS ? 240 : IS_GENERAL ? 120 : 40;
constexpr float ANY_COST = NEVER / 2;  // As an allowance, it lets every feasible change through.

// A change that has been made to the plan, and awaits its verdict.
struct Proposal {
    Change change;
    float allowance = ANY_COST;  // It is accepted if it adds less than this.
    bool is_viable = true;       // If not, it has failed already, on its costs without charging.
    bool needs_evaluation = true;
};

// Returns the weight of the absences of a plan that has no route.
__device__ __forceinline__ float total_weight(const Plan& plan) {
    float weight = 0;
#pragma unroll 1
    for (int customer = 1 + lane_id(); customer <= plan.n; customer += WARP) {
        weight += plan.data.places[customer].weight;
    }
    return warp_sum(weight);
}

__device__ __forceinline__ int mean_route_size(const Plan& plan) { return max(plan.n / max(plan.num_slots, 1), 1); }

// Every lane holds the same state.
struct Search {
    Plan& plan;
    const SearchArguments& arguments;
    const bool is_evaluated;  // Whether ruin and recreate asks the engine. If not, it may overload routes.
    const int num_first_routes;
    Random random;
    Descent descent;
    Overloading overloading;
    float absence;  // The weight of the customers who must have a route and have none.
    float temperature;
    int mean_size;
    int num_evaluated = 0, iteration = 0, num_repairs = 0;

    __device__ __forceinline__ Search(Plan& plan, const SearchArguments& arguments, bool is_evaluated, bool is_feasible)
        : plan(plan),
          arguments(arguments),
          is_evaluated(is_evaluated),
          num_first_routes(is_evaluated ? plan.num_slots : 0),
          random{u32(u64(settings().seed) * 0x9e3779b97f4a7c15ull >> 32)},
          descent{reinterpret_cast<bool*>(plan.links + plan.num_blocks), 1 + random.below(plan.n)},
          overloading{plan.backup + plan.num_blocks},
          absence(is_feasible ? 0 : total_weight(plan)),
          temperature(settings().temperature),
          mean_size(mean_route_size(plan)) {
#pragma unroll 1
        for (int customer = 1 + lane_id(); customer <= plan.n; customer += WARP) descent.is_awake[customer] = true;
        plan.commit();
    }

    __device__ __forceinline__ const RowSettings& settings() const { return arguments.settings[blockIdx.x]; }
    __device__ __forceinline__ bool is_repairing() const { return absence > 0; }
    __device__ __forceinline__ bool has_first_costs() const { return num_evaluated >= num_first_routes; }

    // Makes the next change of whichever phase is due. Says no once the last phase is over.
    __device__ __forceinline__ bool propose(Proposal& proposal) {
        if (!has_first_costs()) {
            touch_first_routes(proposal.change);
        } else if (!descent.is_done && descent.propose(plan, proposal.change)) {
            proposal.allowance = -LEAST_GAIN / 2;
        } else if (take_an_iteration()) {
            ruin_and_recreate(proposal);
        } else {
            return false;
        }
        return true;
    }

    // Changes nothing, but has the next sixteen routes evaluated.
    __device__ __forceinline__ void touch_first_routes(Change& change) {
        const int slot = 1 + num_evaluated + lane_id() / 2;
        change.touched = slot <= num_first_routes ? slot : NO_ROUTE;
        num_evaluated += WARP / 2;
    }

    // Counts an iteration of the repair or of the annealing. Says no if that phase has none left.
    __device__ __forceinline__ bool take_an_iteration() {
        if (is_repairing()) return num_repairs++ != REPAIRS_PER_CUSTOMER * (plan.n + 20);
        return iteration++ != settings().iterations;
    }

    // Returns the customer around whom the next ruin takes place.
    __device__ __forceinline__ int choose_seed() {
        const int anyone = 1 + random.below(plan.n);
        if (is_repairing()) {
            // With side constraints, room often has to be made far away, in a vehicle that may serve the absent one.
            return HAS_SIDE_CONSTRAINTS && !(num_repairs & 1) ? anyone : absent_from(plan, anyone);
        }
        if (iteration & 1) return before_a_long_arc(plan, random);
        return overloading.overload ? in_an_overloaded_route(plan, random) : anyone;
    }

    __device__ __forceinline__ void ruin_and_recreate(Proposal& proposal) {
        const int seed = choose_seed();
        if (is_repairing()) {
            mean_size = mean_route_size(plan);
        } else {
            if (!is_evaluated) overloading.adjust_penalty(plan);
            temperature *= float(arguments.cooling);
        }
        // The Metropolis threshold is drawn first, so that most changes fail on their costs without charging.
        const float allowance =
            (HAS_SIDE_CONSTRAINTS && is_repairing() ? REPAIR_TEMPERATURE : temperature) * random.exponential();
        Change& change = proposal.change;
        const Removed removed = ruin(plan, seed, mean_size, is_evaluated, is_repairing(), random, change);
        const float before_charging = allowance + RECOVERABLE_SHARE * change.surplus;
        proposal.is_viable = recreate(plan, removed, before_charging, is_evaluated, random, change);
        proposal.allowance = change.absence < 0 ? ANY_COST : allowance;  // Fewer absences are worth any cost.
        proposal.needs_evaluation = is_evaluated;
        descent.woken = 0;
    }

    // Says whether the change is accepted.
    __device__ __forceinline__ bool judge(const Proposal& proposal, MemoisedEvaluator& evaluator) {
        if (!proposal.is_viable) return false;
        if (proposal.needs_evaluation) return evaluator.evaluate_touched(plan, proposal.change, proposal.allowance);
        overloading.accept(plan, proposal.change);
        return true;
    }

    __device__ __forceinline__ void commit(const Change& change) {
        plan.commit();
        absence += change.absence;
        descent.wake(plan.n);
    }
};

// Runs the search, and returns a status. The `iterations` that it has made include those of the repair.
//
// Two limits count the same work units. The launch's budget guards against the watchdog: a row that exceeds it runs
// again. The row's allowed work ends its search, and begins to count once it has a feasible plan with exact costs.
__device__ __forceinline__ int improve(Plan& plan, MemoisedEvaluator& evaluator, const SearchArguments& arguments,
                                       bool is_feasible, int& iterations) {
    Search search(plan, arguments, IS_GENERAL || !evaluator.ignores_charging, is_feasible);
    int& work_left = evaluator.engine.budget;
    bool is_counting = false;
    int work_at_end = -INT_LIMIT;
#pragma unroll 1
    while (work_left > work_at_end && evaluator.engine.status == SOLVED && !plan.outgrown) {
        if ((work_left -= WORK_PER_STEP) < 0) return OUT_OF_TIME;
        if (!is_counting && search.has_first_costs() && !search.is_repairing()) {
            is_counting = true;
            work_at_end = work_left - int(arguments.allowed_work);
        }
        Proposal proposal;
        if (!search.propose(proposal)) break;
        if (search.judge(proposal, evaluator)) search.commit(proposal.change);
        else plan.undo();
    }
    search.overloading.finish(plan);
    iterations = min(search.iteration + search.num_repairs, search.settings().iterations);
    return plan.outgrown ? OVERFLOWED : evaluator.engine.status;
}

}  // namespace search
