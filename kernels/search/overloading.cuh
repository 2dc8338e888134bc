// Where routes are nearly full, hardly any change is feasible. So blind string removals may overload them, at a price
// that rises for as long as any is overloaded. The best plan without overloads is kept aside.

namespace search {

constexpr float FIRST_OVERLOAD_PRICE = 20;  // Per mean demand.
constexpr float PRICE_RISE = 1.02f;
constexpr float PRICE_FALL = 0.99f;

struct Overloading {
    Block* best;
    float best_cost = NEVER, cost = 0;  // Both count from the end of the descent, and without the price.
    int overload = 0;

    // Before the change is committed.
    __device__ __forceinline__ void accept(Plan& plan, const Change& change) {
        if (overload == 0 && change.overload > 0 && cost < best_cost) {
            Block* const spare = best;
            best = plan.backup;
            plan.backup = spare;
            best_cost = cost;
        }
        cost += change.cost - plan.overload_price * change.overload;
        overload += change.overload;
    }

    __device__ __forceinline__ void adjust_price(Plan& plan) const {
        const float first = FIRST_OVERLOAD_PRICE / float(plan.atlas.mean_demand);
        const float price = plan.overload_price * (overload ? PRICE_RISE : PRICE_FALL);
        plan.overload_price = plan.overload_price ? fminf(fmaxf(price, first / 30), first * 1e6f) : first;
    }

    __device__ __forceinline__ void finish(Plan& plan) const {
        if (overload == 0 && cost <= best_cost) return;
        plan.backup = best;
        plan.undo();
    }
};

}  // namespace search
