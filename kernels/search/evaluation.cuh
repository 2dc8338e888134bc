// Finds what the touched routes really cost. The engine is asked only for a route that may need a stop, and that the
// memo does not know.

namespace search {

constexpr int MEMO_SIZE = 512;

struct alignas(8) KnownCost {
    u32 key;
    float cost;  // Negated if it is only a lower bound.
};

struct MemoisedEvaluator {
    RouteEvaluator engine;
    KnownCost* memo;
    bool ignores_charging = false;  // Whether routes count as if there were no battery.

    __device__ __forceinline__ void forget() {
#pragma unroll 1
        for (int index = lane_id(); index < MEMO_SIZE; index += WARP) memo[index] = {};
        __syncwarp();
    }

    // Returns the cost of the route in a slot. From `limit` on, it may be only a lower bound.
    __device__ __forceinline__ float route_cost(const Plan& plan, int slot, float limit) {
        const Route route = plan.routes[slot];
        u32 key = 1 + route.vehicle_type;
        int* const customers = engine.customers();
        __syncwarp();
#pragma unroll 1
        for (int node = plan.links[plan.depot_of(slot)].next, k = 0; node <= plan.n;
             node = plan.links[node].next, ++k) {
            if (lane_id() == 0) customers[k] = node;
            key = (key ^ key >> 15 ^ node) * 0x9e3779b1u + 1;
        }
        __syncwarp();
        KnownCost* const entry = &memo[key / (0xffffffffu / MEMO_SIZE + 1)];
        const KnownCost known = *entry;
        if (known.key == key && (known.cost > 0 || -known.cost >= limit)) return fabsf(known.cost);
        const double unit = plan.data.cost_scale;
        const Evaluation result =
            engine.evaluate(route.vehicle_type, route.size, limit < NEVER / 2 ? limit * unit : infinity());
        float cost = fmin(result.cost / unit, double(NEVER));
        if (!result.is_final) cost = fmaxf(cost, limit);
        __syncwarp();
        if (lane_id() == 0) *entry = {key, result.is_final ? cost : -cost};
        __syncwarp();
        return cost;
    }

    // Gives the touched routes their real costs. Stops, and says no, once the change has reached `allowance`.
    __device__ __forceinline__ bool evaluate_touched(Plan& plan, const Change& change, float allowance) {
        const int slot = lane_id() & 1 ? NO_ROUTE : change.touched;
        profile(plan, slot);
        const bool is_late = set_clocks(plan, change.touched);
        float cost = 0, before = 0;
        bool needs_engine = false;
        if (slot != NO_ROUTE) {
            const Route route = plan.routes[slot];
            before = route.cost;
            const bool is_allowed = !is_late && keeps_the_side_constraints(plan, {slot, 0, 0}, route.vehicle_type);
            cost = !is_allowed && route.size ? NEVER : cost_without_charging(plan, route);
            needs_engine = !ignores_charging && route.size && route.length > plan.vehicle_of(route).free_range;
        }
        float spare = allowance - change.prizes - warp_sum(cost - before);
#pragma unroll 1
        for (u32 lanes = warp_ballot(needs_engine); lanes && spare > 0; lanes &= lanes - 1) {
            const int lane = __ffs(lanes) - 1;
            const float without_charging = from_lane(cost, lane), limit = without_charging + spare;
            const float real = route_cost(plan, from_lane(slot, lane), limit);
            spare = real < limit && engine.status == SOLVED ? spare - (real - without_charging) : 0;
            if (lane_id() == lane) cost = real;
        }
        __syncwarp();
        if (slot != NO_ROUTE) plan.routes[slot].cost = cost;
        return spare > 0;
    }
};

}  // namespace search
