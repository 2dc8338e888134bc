// Greedy insertion. Each lane measures one opening at a time, and the lane with the cheapest inserts the customer.

namespace search {

constexpr int MOST_SCANNED_WHOLE = 256;  // Customers. With windows, a near neighbour may be far off in time.
constexpr int RANDOM_ORDERS = 4;         // Beside those of `Atlas::ranks`.
constexpr int MOST_SCANNED_ENDS = 2 * WARP;
constexpr float FAVOURITE_SHARE = 0.3f;  // Of the iterations: these open new routes with one type, drawn at random.
constexpr float GREEDY_SHARE = 0.3f;     // These overrate prizes, for customers who only pay together.

// The cheapest place that this lane has seen.
struct Opening {
    float added = NEVER;
    int after = 0;
    int vehicle_type = 0;
};

// The cheapest type with the route's depots and shift that has room for `load`; its cost is NEVER if there is none.
__device__ __forceinline__ Opening upgraded(const Plan& plan, const VehicleType& own, int load, float length) {
    Opening best;
#pragma unroll 1
    for (int vehicle_type = 0; vehicle_type < plan.num_types(); ++vehicle_type) {
        const VehicleType& vehicle = plan.atlas.vehicles[vehicle_type];
        const bool can_take = vehicle.cargo >= load && vehicle.site == own.site && plan.used[vehicle_type] < vehicle.count;
        if (can_take && bare_cost(vehicle, length) < best.added) best = {bare_cost(vehicle, length), 0, vehicle_type};
    }
    return best;
}

// For one lane by itself: the opening after a node, which may have no route.
__device__ __forceinline__ void consider(const Plan& plan, int customer, int demand, int after, Opening& best) {
    const Atlas& atlas = plan.atlas;
    const Link link = plan.links[after];
    if (link.route == NO_ROUTE) return;
    const Route route = plan.routes[link.route];
    const VehicleType& vehicle = plan.vehicle_of(route);
    const int from = plan.site(after, vehicle), to = plan.site(link.next, vehicle), row = customer * atlas.gaps.columns;
    const float detour = atlas.gaps_to[row + from] + atlas.gaps[row + to] - link.gap;
    Opening opening = {IS_TIMED ? vehicle.unit_cost * detour : detour, after, route.vehicle_type};
    if (route.room < demand) {
        if (plan.num_types() == 1) return;
        opening = upgraded(plan, vehicle, vehicle.cargo - route.room + demand, route.length + detour);
        opening.after = after;
        if (opening.added < NEVER) opening.added -= bare_cost(vehicle, route.length);
    }
    if (opening.added >= best.added) return;
    if (plan.has_clock() && !has_time_for(atlas, plan.clocks[after].earliest_departure, from, customer, to,
                                          -plan.clocks[link.next].negated_latest_arrival)) {
        return;
    }
    best = opening;
}

// For one lane by itself: a route for the customer alone, as an opening after no node.
__device__ __forceinline__ Opening alone(const Plan& plan, int customer, int demand, int vehicle_type) {
    const Atlas& atlas = plan.atlas;
    const VehicleType& vehicle = atlas.vehicles[vehicle_type];
    const int index = customer * atlas.gaps.columns + vehicle.site;
    if (demand > vehicle.cargo || (IS_TIMED && plan.used[vehicle_type] >= vehicle.count)) return {};
    if (plan.has_clock() && !has_time_for(atlas, vehicle.departure, vehicle.site, customer, vehicle.site, vehicle.due)) {
        return {};
    }
    return {bare_cost(vehicle, atlas.gaps_to[index] + atlas.gaps[index]), 0, vehicle_type};
}

// Beyond the neighbours: a new route, the ends of the others and, with windows, every opening.
__device__ __forceinline__ void look_further(const Plan& plan, int customer, int demand, int favourite_type,
                                             Random& random, Opening& best) {
    const int num_ends = 2 * plan.num_slots;
    const bool scans_all = IS_TIMED && plan.atlas.has_windows && plan.n <= MOST_SCANNED_WHOLE;
    const int count = scans_all ? plan.n + plan.num_slots : min(num_ends, MOST_SCANNED_ENDS);
    const int first_end = num_ends > MOST_SCANNED_ENDS ? random.below(num_ends) : 0;
#pragma unroll 1
    for (int index = lane_id(); index < count; index += WARP) {
        const int end = first_end + index < num_ends ? first_end + index : first_end + index - num_ends;
        int after = scans_all ? 1 + index : plan.depot_of(end / 2);
        if (!scans_all && end & 1) after = plan.links[after].previous;
        if (after <= plan.n || plan.links[after].next != after) consider(plan, customer, demand, after, best);
    }
#pragma unroll 1
    for (int vehicle_type = lane_id(); vehicle_type < plan.num_types(); vehicle_type += WARP) {
        const Opening own = alone(plan, customer, demand, vehicle_type);
        if (own.added < best.added && (favourite_type < 0 || favourite_type == vehicle_type)) best = own;
    }
}

// For one lane by itself.
__device__ __forceinline__ void insert(Plan& plan, int customer, int demand, int slot, const Opening& opening) {
    Route& route = plan.routes[slot];
    if (IS_TIMED && route.vehicle_type != opening.vehicle_type) set_vehicle_type(plan, slot, opening.vehicle_type);
    if (IS_TIMED && route.size == 0) ++plan.used[opening.vehicle_type];
    const VehicleType& vehicle = plan.vehicle_of(route);
    const int after = opening.after ? opening.after : plan.depot_of(slot);
    const Link link = plan.links[after];
    const float detour = plan.join(after, customer, vehicle) + plan.join(customer, link.next, vehicle) - link.gap;
    plan.links[customer].route = slot;
    route.room -= demand;
    ++route.size;
    if (IS_TIMED) route.length += detour;
}

// Places the removed customers, or leaves them out. Says no as soon as the change cannot stay under `allowance`.
__device__ __forceinline__ bool recreate(Plan& plan, const Removed& removed, float allowance, bool is_priced,
                                         Random& random, Change& change) {
    const Atlas& atlas = plan.atlas;
    const int order = random.below(RANDOM_ORDERS + atlas.ranks.length) - RANDOM_ORDERS;
    const int rank = order < 0 ? random.per_lane() >> 17 : atlas.ranks.row(order)[removed.customer];
    int turn = removed.customer ? rank << 16 | removed.customer : INT_LIMIT;
    const int favourite_type = plan.num_types() > 1 && random.chance(FAVOURITE_SHARE) ? random.below(plan.num_types()) : -1;
    const float greed = IS_TIMED && atlas.has_prizes && random.chance(GREEDY_SHARE) ? 1 + 3 * random.exponential() : 1;
#pragma unroll 1
    for (int placed = 0; placed < removed.count; ++placed) {
        const int customer = warp_min(turn) & 0xffff;
        if (removed.customer == customer) turn = INT_LIMIT;
        const Place place = atlas.places[customer];
        const int host = atlas.hosts[customer * WARP + lane_id()];
        Opening opening;
        if (plan.links[host].route != NO_ROUTE) {
            consider(plan, customer, place.demand, lane_id() & 1 ? plan.links[host].previous : host, opening);
        }
        if (!warp_ballot(opening.added < place.nearness)) {
            look_further(plan, customer, place.demand, favourite_type, random, opening);
        }
        const int best = least_lane(opening.added);
        const float added = from_lane(opening.added, best);
        if (added >= (IS_TIMED ? fminf(place.prize * greed, NEVER) : NEVER)) {
            if (place.prize >= NEVER) change.absence += place.weight;
            else change.cost += place.prize, change.prizes += place.prize;
        } else {
            change.cost += added;
            if (change.absence >= 0 && change.cost >= allowance && atlas.is_metric) return false;
            const int after = from_lane(opening.after, best);
            const int slot = after ? plan.links[after].route : plan.unused_slot();
            if (slot == NO_ROUTE || !change.can_touch_another()) return false;
            change.touch(plan, slot, is_priced);
            __syncwarp();
            if (lane_id() == best) insert(plan, customer, place.demand, slot, opening);
            __syncwarp();
            set_clocks(plan, lane_id() < 2 ? slot : NO_ROUTE);
        }
        if (change.absence > 0) return false;
    }
    return change.absence < 0 || change.cost < allowance;
}

}  // namespace search
