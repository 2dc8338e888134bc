// String removal, after Christiaens and Vanden Berghe (2020). Each lane looks at one neighbour of the seed, and comes
// to hold one removed customer.

namespace search {

constexpr int MEAN_REMOVED = 8;
constexpr int LONGEST_STRING = 7;
constexpr int MOST_RECALLED = 8;
constexpr int LONG_ARC_CANDIDATES = 16;
constexpr float RETYPED_SHARE = 0.3f;  // Of the ruined routes of a mixed fleet.

struct Removed {
    int customer = 0;  // This lane's, if any.
    int count = 0;

    __device__ __forceinline__ void add(int node) {
        if (lane_id() == count++) customer = node;
    }
};

// Of a few random customers, returns the one whose next arc is longest for their neighbourhood. Crossover leaves such
// arcs where it joins its parents' pieces.
__device__ __forceinline__ int before_a_long_arc(const Plan& plan, Random& random) {
    const int customer = 1 + (u64(random.per_lane()) * u32(plan.n) >> 32);
    const Link link = plan.links[customer];
    const bool counts = lane_id() < LONG_ARC_CANDIDATES && link.route != NO_ROUTE && link.next <= plan.n;
    return from_lane(customer,
                     least_lane(counts ? plan.data.places[customer].nearness / (link.arc_cost + 1e-3f) : NEVER));
}

// Returns a random customer of an overloaded route, if a few tries find one.
__device__ __forceinline__ int in_an_overloaded_route(const Plan& plan, Random& random) {
    const int customer = 1 + (u64(random.per_lane()) * u32(plan.n) >> 32);
    return from_lane(customer,
                     __ffs(warp_ballot(plan.routes[plan.links[customer].route].room < 0) | 1u << (WARP - 1)) - 1);
}

// Returns the first customer from `start` on, going round, who must have a route and has none, or else `start`.
__device__ __forceinline__ int absent_from(const Plan& plan, int start) {
#pragma unroll 1
    for (int offset = 0; offset < plan.n; offset += WARP) {
        const int customer = 1 + (start + offset + lane_id()) % plan.n;
        const bool is_absent = plan.links[customer].route == NO_ROUTE && plan.data.places[customer].prize >= NEVER;
        if (const u32 absent = warp_ballot(is_absent)) return from_lane(customer, __ffs(absent) - 1);
    }
    return start;
}

// For one lane by itself: gives a route another type of vehicle, which must have room for it.
__device__ __forceinline__ void set_vehicle_type(Plan& plan, int slot, int vehicle_type) {
    Route& route = plan.routes[slot];
    const VehicleType& vehicle = plan.data.vehicles[vehicle_type];
    const int depot = plan.depot_of(slot), last = plan.links[depot].previous;
    if (route.size) --plan.used[route.vehicle_type], ++plan.used[vehicle_type];
    route.room += vehicle.cargo - plan.vehicle_of(route).cargo;
    route.vehicle_type = vehicle_type;
    route.length -= plan.links[depot].arc_cost;
    route.length += plan.join(depot, plan.links[depot].next, vehicle);
    if (last == depot) return;
    route.length -= plan.links[last].arc_cost;
    route.length += plan.join(last, depot, vehicle);
}

// Gives the route the cheapest type that has room for it, or now and then any such type.
__device__ __forceinline__ void retype(Plan& plan, int slot, Random& random, Change& change) {
    const Route route = plan.routes[slot];
    const int vehicle_type = (random.below(plan.num_types()) + lane_id()) % plan.num_types();
    const VehicleType& vehicle = plan.data.vehicles[vehicle_type];
    const bool is_there = vehicle_type == route.vehicle_type || plan.used[vehicle_type] < vehicle.count;
    const bool fits = is_there && vehicle.cargo >= plan.vehicle_of(route).cargo - route.room;
    const float cost = random.chance(0.5f) ? cost_without_charging(vehicle, route.length) : 0;
    const int best = least_lane(fits ? cost : NEVER);
    __syncwarp();
    if (lane_id() == best && fits) set_vehicle_type(plan, slot, vehicle_type);
    __syncwarp();
    change.cost += cost_without_charging(plan, plan.routes[slot]) - cost_without_charging(plan, route);
}

// Removes up to `length` consecutive customers, among whom is `customer`.
__device__ __forceinline__ void remove_string(Plan& plan, int customer, int slot, int length, Random& random,
                                              Removed& removed, Change& change) {
    int before = plan.links[customer].previous;
#pragma unroll 1
    for (int back = random.below(length); back > 0 && before <= plan.n; --back) before = plan.links[before].previous;
    int after = plan.links[before].next, count = 0, load = 0;
    float arc_costs = plan.links[before].arc_cost;
#pragma unroll 1
    do {
        removed.add(after);
        load += plan.places[after].demand;
        arc_costs += plan.links[after].arc_cost;
        after = plan.links[after].next;
    } while (++count < length && after <= plan.n);

    Route route = plan.routes[slot];
    const VehicleType& vehicle = plan.vehicle_of(route);
    const float added = plan.arc_cost(before, after, vehicle) - arc_costs;
    if (IS_GENERAL) change.cost -= cost_without_charging(plan, route);
    if (!IS_GENERAL) {
        const int relief = min(load, max(-route.room, 0));
        change.overload -= relief;
        change.cost -= plan.overload_penalty * relief;
    }
    route.room += load;
    route.size -= count;
    route.length += added;
    change.cost += IS_GENERAL ? cost_without_charging(plan, route) : added;
    __syncwarp();
    if (lane_id() == 0) {
        plan.join(before, after, vehicle);
        plan.routes[slot] = route;
        if (IS_GENERAL && route.size == 0) --plan.used[route.vehicle_type];
    }
    __syncwarp();
}

// Gives some of the seed's neighbours without a route another chance.
__device__ __forceinline__ void recall(const Plan& plan, int neighbour, bool is_out, Random& random, Removed& removed,
                                       Change& change) {
    u32 lanes = warp_ballot(is_out);
#pragma unroll 1
    for (int wanted = 1 + random.below(MOST_RECALLED); lanes && wanted; --wanted, lanes &= lanes - 1) {
        const int customer = from_lane(neighbour, __ffs(lanes) - 1);
        const Place place = plan.data.places[customer];
        removed.add(customer);
        if (place.prize >= NEVER) change.absence -= place.weight;
        else change.cost -= place.prize, change.prizes -= place.prize;
    }
}

// Removes one string from each of a few routes near the seed.
__device__ __forceinline__ Removed ruin(Plan& plan, int seed, int mean_size, bool is_evaluated, bool has_absent,
                                        Random& random, Change& change) {
    const int neighbour = plan.data.nearest[seed * WARP + lane_id()];
    int own_slot = plan.links[neighbour].route;
    Removed removed;
    if (has_absent || (IS_GENERAL && plan.data.has_prizes)) {
        recall(plan, neighbour, neighbour && own_slot == NO_ROUTE, random, removed, change);
        __syncwarp();  // Their links have been read, even if no string is removed.
    }
    const int longest = min(LONGEST_STRING, mean_size);
#pragma unroll 1
    for (int num_strings = 1 + random.below(4 * MEAN_REMOVED - 1 - longest) / (1 + longest); num_strings;
         --num_strings) {
        const u32 intact = warp_ballot(own_slot != NO_ROUTE);
        if (!intact || removed.count + longest > WARP || change.num_touched >= WARP / 4) break;
        const int customer = from_lane(neighbour, __ffs(intact) - 1), slot = from_lane(own_slot, __ffs(intact) - 1);
        if (own_slot == slot) own_slot = NO_ROUTE;
        change.touch(plan, slot, is_evaluated);
        const int length = 1 + random.below(min(int(plan.routes[slot].size), longest));
        remove_string(plan, customer, slot, length, random, removed, change);
        if (plan.num_types() > 1 && random.chance(RETYPED_SHARE)) retype(plan, slot, random, change);
    }
    if (removed.customer) plan.links[removed.customer] = unlinked();
    __syncwarp();
    set_clocks(plan, change.touched);
    return removed;
}

}  // namespace search
