// A granular descent by relocate, swap, 2-opt and 2-opt*. For one customer u, each lane tries one neighbour v: an even
// lane one that u may follow, and an odd lane one that may follow u. Every move brings the two together.

namespace search {

constexpr float LEAST_GAIN = 1e-3f;
enum Move { RELOCATE, SWAP, TWO_OPT_STAR, TWO_OPT };

// An arc of a route, which starts at `tail`.
struct Cut {
    int tail;
    Link link;
    Route route;
};

__device__ __forceinline__ Cut cut_after(const Plan& plan, int node) {
    const Link link = plan.links[node];
    return {node, link, plan.routes[link.route]};
}

// For one lane by itself: makes `count` customers, from `last` backwards, follow `after`. Returns the last of them.
__device__ __forceinline__ int append_reversed(Plan& plan, int after, int last, int count, const VehicleType& vehicle) {
#pragma unroll 1
    for (; count > 0; --count) {
        const int earlier = plan.links[last].previous;
        plan.join(after, last, vehicle);
        after = last;
        last = earlier;
    }
    return after;
}

// For one lane by itself: what lies behind the cut, up to `last`, follows `after` and ends the route in `slot`.
__device__ __forceinline__ void append_tail(Plan& plan, int after, const Cut& cut, int last, int slot) {
    const VehicleType& vehicle = plan.vehicle_of(plan.routes[slot]);
    const bool has_tail = cut.link.next <= plan.n;
    if (has_tail) plan.join(after, cut.link.next, vehicle);
    plan.join(has_tail ? last : after, plan.depot_of(slot), vehicle);
}

// For one lane by itself. A relocation takes the customer after the first cut into the second, and a swap exchanges
// those after the two.
__device__ __forceinline__ void carry_out(Plan& plan, int move, Cut one, Cut other) {
    const VehicleType &ours = plan.vehicle_of(one.route), &theirs = plan.vehicle_of(other.route);
    const int our_last = plan.links[plan.depot_of(one.link.route)].previous;
    const int their_last = plan.links[plan.depot_of(other.link.route)].previous;
    if (move == RELOCATE || move == SWAP) {
        const int u = one.link.next, our_next = plan.links[u].next;
        const int w = other.link.next, their_next = move == SWAP ? plan.links[w].next : w;
        if (move == SWAP) plan.join(one.tail, w, ours);
        plan.join(move == SWAP ? w : one.tail, our_next, ours);
        plan.join(other.tail, u, theirs);
        plan.join(u, their_next, theirs);
    } else if (move == TWO_OPT_STAR) {
        append_tail(plan, one.tail, other, their_last, one.link.route);
        append_tail(plan, other.tail, one, our_last, other.link.route);
    } else if (one.link.route == other.link.route) {
        const int span = other.link.position - one.link.position;
        const int end = append_reversed(plan, span > 0 ? one.tail : other.tail, span > 0 ? other.tail : one.tail,
                                        max(span, -span), ours);
        plan.join(end, span > 0 ? other.link.next : one.link.next, ours);
    } else {  // The two heads become one route, and the two tails the other.
        const int our_end = append_reversed(plan, one.tail, other.tail, other.link.position, ours);
        const int their_depot = plan.depot_of(other.link.route);
        const int middle = append_reversed(plan, their_depot, our_last, one.route.size - one.link.position, theirs);
        plan.join(our_end, plan.depot_of(one.link.route), ours);
        append_tail(plan, middle, other, their_last, other.link.route);
    }
}

__device__ __forceinline__ int load_after(const Plan& plan, const Cut& cut) {
    return plan.vehicle_of(cut.route).cargo - cut.route.room - cut.link.load;
}

// Says whether the tail of `other` can follow the head of `one` in time.
__device__ __forceinline__ bool can_follow(const Plan& plan, const Cut& one, const Cut& other) {
    const float travel = plan.travel_time(one.tail, other.link.next, plan.vehicle_of(one.route));
    return plan.clocks[one.tail].earliest_departure + travel <= -plan.clocks[other.link.next].negated_latest_arrival;
}

__device__ __forceinline__ float unit_cost(const Plan& plan, const Cut& cut) {
    return IS_GENERAL ? plan.vehicle_of(cut.route).unit_cost : 1;
}

// Returns what a new arc saves in place of the cut's own.
__device__ __forceinline__ float saving(const Plan& plan, const Cut& cut, int from, int to) {
    return unit_cost(plan, cut) * (cut.link.arc_cost - plan.arc_cost(from, to, plan.vehicle_of(cut.route)));
}

// Returns the cost of the two arcs that take a customer from the cut's tail to `next`, or NEVER if that is infeasible.
__device__ __forceinline__ float visit_cost(const Plan& plan, const Cut& cut, int customer, int next) {
    const VehicleType& vehicle = plan.vehicle_of(cut.route);
    if (HAS_SIDE_CONSTRAINTS && !plan.data.cargo.may_serve(cut.route.vehicle_type, customer)) return NEVER;
    if (plan.has_clock() &&
        !has_time_for(plan.data, plan.clocks[cut.tail].earliest_departure, plan.site(cut.tail, vehicle), customer,
                      plan.site(next, vehicle), -plan.clocks[next].negated_latest_arrival)) {
        return NEVER;
    }
    return unit_cost(plan, cut) * (plan.arc_cost(cut.tail, customer, vehicle) + plan.arc_cost(customer, next, vehicle));
}

// Each of these four is what its move seems to gain; 0 or less if it cannot be made.

__device__ __forceinline__ float relocation_gain(const Plan& plan, const Cut& one, const Cut& other) {
    const int u = one.link.next;
    const Link own = plan.links[u];
    const bool fits = own.route == other.link.route ? (other.tail != u) & (other.link.next != u)
                                                    : other.route.room >= own.load - one.link.load;
    float gain = saving(plan, one, one.tail, own.next) + unit_cost(plan, one) * own.arc_cost;
    if (IS_GENERAL && one.route.size == 1) gain += plan.vehicle_of(one.route).fixed_cost;
    return fits ? gain + unit_cost(plan, other) * other.link.arc_cost - visit_cost(plan, other, u, other.link.next) : 0;
}

__device__ __forceinline__ float swap_gain(const Plan& plan, const Cut& one, const Cut& other) {
    const int u = one.link.next, w = other.link.next;
    const Link own = plan.links[u], theirs = plan.links[w];
    const int shift = (theirs.load - other.link.load) - (own.load - one.link.load);
    if ((w > plan.n) | (own.route == theirs.route) | (shift > one.route.room) | (-shift > other.route.room)) return 0;
    return unit_cost(plan, one) * (one.link.arc_cost + own.arc_cost) - visit_cost(plan, one, w, own.next) +
           unit_cost(plan, other) * (other.link.arc_cost + theirs.arc_cost) - visit_cost(plan, other, u, theirs.next);
}

__device__ __forceinline__ float two_opt_star_gain(const Plan& plan, const Cut& one, const Cut& other) {
    const int shift = load_after(plan, other) - load_after(plan, one);
    bool fits = (one.link.route != other.link.route) & (shift <= one.route.room) & (-shift <= other.route.room);
    if (plan.has_clock()) fits = fits && can_follow(plan, one, other) && can_follow(plan, other, one);
    float gain = saving(plan, one, one.tail, other.link.next) + saving(plan, other, other.tail, one.link.next);
    if (IS_GENERAL && one.tail > plan.n && other.link.next > plan.n) gain += plan.vehicle_of(one.route).fixed_cost;
    return fits ? gain : 0;
}

__device__ __forceinline__ float two_opt_gain(const Plan& plan, const Cut& one, const Cut& other) {
    const int shift = other.link.load - load_after(plan, one);
    const bool fits = (one.link.route == other.link.route) | ((shift <= one.route.room) & (-shift <= other.route.room));
    return fits ? saving(plan, one, one.tail, other.tail) + saving(plan, other, one.link.next, other.link.next) : 0;
}

// The best move that a lane has seen, by the tails of its cuts.
struct BestMove {
    float gain = LEAST_GAIN;
    int move = 0, one = 0, other = 0;

    __device__ __forceinline__ void consider(int its_move, float its_gain, const Cut& first, const Cut& second) {
        if (its_gain > gain) *this = {its_gain, its_move, first.tail, second.tail};
    }
};

struct Descent {
    bool* is_awake;  // Per customer: whether their moves are to be tried.
    int next = 1;    // It goes round.
    u64 woken = 0;   // The four nodes at the cuts of the open change.
    bool is_done = false;

    // Returns the next customer who is awake, who then falls asleep, or 0 if there is none.
    __device__ __forceinline__ int take(int n) {
#pragma unroll 1
        for (int seen = 0; seen < n + WARP; seen += WARP) {
            if (const u32 awake = warp_ballot(next + lane_id() <= n && is_awake[next + lane_id()])) {
                next += __ffs(awake) - 1;
                __syncwarp();
                if (lane_id() == 0) is_awake[next] = false;
                __syncwarp();
                return next;
            }
            next = next + WARP <= n ? next + WARP : 1;
        }
        return 0;
    }

    __device__ __forceinline__ void wake(int n) {
        if (!woken) return;
#pragma unroll 1
        for (u64 nodes = lane_id() ? 0 : woken; nodes; nodes >>= 16) is_awake[u16(nodes) <= n ? u16(nodes) : 0] = true;
        __syncwarp();
    }

    // Carries out the best move of the next customer for whom one seems to pay. Says no once there is none.
    __device__ __forceinline__ bool propose(Plan& plan, Change& change) {
#pragma unroll 1
        while (const int u = take(plan.n)) {
            if (plan.links[u].route != NO_ROUTE && try_moves(plan, u, change)) return true;
        }
        is_done = true;
        return false;
    }

    __device__ __forceinline__ bool try_moves(Plan& plan, int u, Change& change) {
        const bool v_follows = lane_id() & 1;
        const int v = plan.data.neighbour_list[u * WARP + lane_id()];
        BestMove best;
        if (v != u && plan.links[v].route != NO_ROUTE) {
            const int before_u = plan.links[u].previous, before_v = plan.links[v].previous;
            const Cut to_u = cut_after(plan, before_u);
            // The arcs at u and at v that the new arc between them replaces, and the other one at v.
            const Cut ours = cut_after(plan, v_follows ? u : before_u),
                      theirs = cut_after(plan, v_follows ? before_v : v);
            const Cut beyond = cut_after(plan, v_follows ? v : before_v);
            const Cut to_w = cut_after(plan, v_follows ? plan.links[before_v].previous : v);
            best.consider(RELOCATE, relocation_gain(plan, to_u, theirs), to_u, theirs);
            best.consider(SWAP, swap_gain(plan, to_u, to_w), to_u, to_w);
            best.consider(TWO_OPT_STAR, two_opt_star_gain(plan, ours, theirs), ours, theirs);
            if (plan.data.may_reverse) best.consider(TWO_OPT, two_opt_gain(plan, ours, beyond), ours, beyond);
        }
        if (!warp_ballot(best.one)) return false;
        const int lane = least_lane(best.one ? 1 / best.gain : NEVER), move = from_lane(best.move, lane);
        const Cut one = cut_after(plan, from_lane(best.one, lane)),
                  other = cut_after(plan, from_lane(best.other, lane));
        change.touch(plan, one.link.route, true);
        change.touch(plan, other.link.route, true);
        woken = u64(one.tail << 16 | one.link.next) << 32 | other.tail << 16 | other.link.next;
        __syncwarp();
        if (lane_id() == 0) carry_out(plan, move, one, other);
        return true;
    }
};

}  // namespace search
