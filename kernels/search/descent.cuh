// A granular descent by relocate, 2-opt and 2-opt*. For one customer u, each lane tries one neighbour v: an even lane
// one that u may follow, and an odd lane one that may follow u. Swaps are left to the string removals.

namespace search {

constexpr float LEAST_GAIN = 1e-3f;
enum Move { RELOCATE, TWO_OPT_STAR, TWO_OPT };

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

// For one lane by itself: the customers from `last` back to `first` follow `after`. Returns the last of them.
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

// For one lane by itself. A relocation takes the customer after the first cut into the second.
__device__ __forceinline__ void carry_out(Plan& plan, int move, Cut one, Cut other) {
    const VehicleType &ours = plan.vehicle_of(one.route), &theirs = plan.vehicle_of(other.route);
    const int our_last = plan.links[plan.depot_of(one.link.route)].previous;
    const int their_last = plan.links[plan.depot_of(other.link.route)].previous;
    if (move == RELOCATE) {
        plan.join(one.tail, plan.links[one.link.next].next, ours);
        plan.join(other.tail, one.link.next, theirs);
        plan.join(one.link.next, other.link.next, theirs);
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

// Whether the tail of `other` can follow the head of `one` in time.
__device__ __forceinline__ bool can_follow(const Plan& plan, const Cut& one, const Cut& other) {
    const float travel = plan.travel_time(one.tail, other.link.next, plan.vehicle_of(one.route));
    return plan.clocks[one.tail].earliest_departure + travel <= -plan.clocks[other.link.next].negated_latest_arrival;
}

struct Descent {
    bool* is_awake;  // Per customer: whether their moves are to be tried.
    int next = 1;    // It goes round.
    u64 woken = 0;   // The four nodes at the cuts of the open change.
    bool is_done = false;

    // The next customer who is awake, who then falls asleep; 0 if there is none.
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
        const Atlas& atlas = plan.atlas;
        const bool follows = lane_id() & 1;
        int v = atlas.hosts[u * WARP + lane_id()];
        if (plan.links[v].route == NO_ROUTE) v = u;
        const Cut before_u = cut_after(plan, plan.links[u].previous);
        const int before_v = plan.links[v].previous;
        const Link own = plan.links[u];
        Cut one = cut_after(plan, follows ? u : before_u.tail), other = cut_after(plan, follows ? before_v : v);
        const VehicleType &ours = plan.vehicle_of(one.route), &theirs = plan.vehicle_of(other.route);
        const bool is_same_route = own.route == other.link.route;
        const float our_rate = IS_TIMED ? ours.unit_cost : 1, their_rate = IS_TIMED ? theirs.unit_cost : 1;
        const float our_route = IS_TIMED ? ours.fixed_cost : 0;

        float gain = our_rate * (before_u.link.gap + own.gap - plan.gap(before_u.tail, own.next, ours)) -
                     their_rate * (plan.gap(other.tail, u, theirs) + plan.gap(u, other.link.next, theirs) - other.link.gap);
        if (one.route.size == 1) gain += our_route;
        bool fits = is_same_route ? other.tail != u && other.link.next != u : other.route.room >= atlas.places[u].demand;
        if (plan.has_clock()) {
            fits = fits && has_time_for(atlas, plan.clocks[other.tail].earliest_departure, plan.site(other.tail, theirs), u,
                                        plan.site(other.link.next, theirs),
                                        -plan.clocks[other.link.next].negated_latest_arrival);
        }
        float most = fits ? gain : 0;
        int move = RELOCATE;

        const int our_tail = load_after(plan, one), their_tail = load_after(plan, other);
        gain = our_rate * (one.link.gap - plan.gap(one.tail, other.link.next, ours)) +
               their_rate * (other.link.gap - plan.gap(other.tail, one.link.next, theirs));
        if (one.tail > plan.n && other.link.next > plan.n) gain += our_route;
        fits = !is_same_route && their_tail - our_tail <= one.route.room && our_tail - their_tail <= other.route.room;
        if (plan.has_clock()) fits = fits && can_follow(plan, one, other) && can_follow(plan, other, one);
        if (fits && gain > most) most = gain, move = TWO_OPT_STAR;

        const int mirrored_tail = follows ? v : before_v;
        if (atlas.may_reverse) {
            const Cut mirrored = cut_after(plan, mirrored_tail);
            gain = our_rate * (one.link.gap - plan.gap(one.tail, mirrored.tail, ours)) +
                   their_rate * (mirrored.link.gap - plan.gap(one.link.next, mirrored.link.next, theirs));
            const int shift = mirrored.link.load - our_tail;
            fits = is_same_route || (shift <= one.route.room && -shift <= other.route.room);
            if (fits && gain > most) most = gain, move = TWO_OPT;
        }

        const int best = least_lane(v != u && most > LEAST_GAIN ? 1 / most : NEVER);
        if (!from_lane(v != u && most > LEAST_GAIN, best)) return false;
        move = from_lane(move, best);
        one = cut_after(plan, move == RELOCATE ? before_u.tail : from_lane(one.tail, best));
        other = cut_after(plan, from_lane(move == TWO_OPT ? mirrored_tail : other.tail, best));
        change.touch(plan, one.link.route, true);
        change.touch(plan, other.link.route, true);
        woken = u64(one.tail << 16 | one.link.next) << 32 | other.tail << 16 | other.link.next;
        __syncwarp();
        if (lane_id() == 0) carry_out(plan, move, one, other);
        return true;
    }
};

}  // namespace search
