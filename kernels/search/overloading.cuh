// Where routes are nearly full, hardly any change is feasible. So a search that ignores the battery may overload them,
// at a penalty that rises for as long as any is overloaded. The best plan without overloads is kept aside.

namespace search {

constexpr float FIRST_OVERLOAD_PENALTY = 20;  // Per mean demand.
constexpr float PENALTY_RISE = 1.02f;
constexpr float PENALTY_FALL = 0.99f;

struct Overloading {
    Block* best;
    float best_cost = NEVER, cost = 0;  // Both count from the end of the descent, and without the penalty.
    int overload = 0;

    // Counts a change that is about to be committed. If it brings the first overload, the plan before it may be the
    // best.
    __device__ __forceinline__ void accept(Plan& plan, const Change& change) {
        if (overload == 0 && change.overload > 0 && cost < best_cost) {
            Block* const spare = best;
            best = plan.backup;
            plan.backup = spare;
            best_cost = cost;
        }
        cost += change.cost - plan.overload_penalty * change.overload;
        overload += change.overload;
    }

    __device__ __forceinline__ void adjust_penalty(Plan& plan) const {
        const float first = FIRST_OVERLOAD_PENALTY / float(plan.data.mean_demand);
        const float penalty = plan.overload_penalty * (overload ? PENALTY_RISE : PENALTY_FALL);
        plan.overload_penalty = plan.allows_overloads() ? fminf(fmaxf(penalty, first / 30), first * 1e6f) : first;
    }

    __device__ __forceinline__ void finish(Plan& plan) const {
        if (overload == 0 && cost <= best_cost) return;
        plan.backup = best;
        plan.undo();
    }
};

}  // namespace search
