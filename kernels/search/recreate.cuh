// Greedy insertion, after Christiaens and Vanden Berghe (2020). Each lane measures one position at a time, and the lane
// with the cheapest inserts the customer.

namespace search {

constexpr int MOST_SCANNED_WHOLE = 256;  // Customers. With windows, a near neighbour may be far off in time.
constexpr int RANDOM_ORDERS = 4;         // Beside those of `DeviceSearchData::ranks`.
constexpr int MOST_SCANNED_ENDS = 2 * WARP;
constexpr float FAVOURITE_SHARE = 0.3f;  // Of the iterations: these open new routes with one type, drawn at random.
constexpr float GREEDY_SHARE = 0.3f;     // These overrate prizes, for customers who only pay together.

// A place for a customer, with all that an insertion there needs.
struct InsertionPosition {
    float added = NEVER;
    int after = 0;  // 0 for a new route.
    int before = 0, slot = 0, vehicle_type = 0;
    float arriving = 0, leaving = 0;  // The two new arc costs.
    int overload = 0;
};

// Chooses the type of vehicle for a route that is to take `load` over `length`: its own if that will do, and otherwise
// the cheapest with the same depots and shift that has one to spare. Returns that type's cost, or NEVER.
__device__ __forceinline__ float choose_type(const Plan& plan, const CandidateRoute& candidate, int load, float length,
                                             int& chosen) {
    const int own_type = chosen, site = plan.data.vehicles[own_type].site;
    float least = NEVER;
    // The route's own type is tried first in the same loop, so that the side constraints are compiled once.
#pragma unroll 1
    for (int attempt = -1; attempt < plan.num_types(); ++attempt) {
        const int vehicle_type = attempt < 0 ? own_type : attempt;
        const VehicleType vehicle = plan.data.vehicles[vehicle_type];
        const bool is_there = attempt < 0 || (attempt != own_type && plan.used[vehicle_type] < vehicle.count);
        const bool can_take = is_there & (vehicle.cargo >= load) & (vehicle.site == site);
        if ((can_take & (cost_without_charging(vehicle, length) < least)) &&
            keeps_the_side_constraints(plan, candidate, vehicle_type)) {
            least = cost_without_charging(vehicle, length), chosen = vehicle_type;
            if (attempt < 0) break;
        }
    }
    return least;
}

// For one lane by itself: measures the position after a node. It has no branch that a node without a route would take.
__device__ __forceinline__ InsertionPosition measure_position(const Plan& plan, int customer, int demand, int after) {
    const DeviceSearchData& data = plan.data;
    const Link link = plan.links[after];
    const Route route = plan.routes[link.route];
    const VehicleType& vehicle = plan.vehicle_of(route);
    const u32 from = plan.site(after, vehicle), to = plan.site(link.next, vehicle),
              row = customer * plan.arc_costs.columns;
    const float arriving = plan.arc_costs_to[row + from], leaving = plan.arc_costs.data[row + to];
    const float detour = arriving + leaving - link.arc_cost;
    InsertionPosition position = {IS_GENERAL ? vehicle.unit_cost * detour : detour,
                       after,
                       link.next,
                       link.route,
                       route.vehicle_type,
                       arriving,
                       leaving};
    const bool is_in_time =
        !plan.has_clock() || has_time_for(data, plan.clocks[after].earliest_departure, from, customer, to,
                                          -plan.clocks[link.next].negated_latest_arrival);
    if (HAS_SIDE_CONSTRAINTS && !is_in_time) return {};  // That spares it the traversals.
    const CandidateRoute candidate = {link.route, customer, after};
    if (!IS_GENERAL) {
        position.overload = max(min(demand - route.room, demand), 0);
        position.added += (plan.allows_overloads() ? plan.overload_penalty : NEVER) * position.overload;
    } else if (link.route == NO_ROUTE || (route.room < demand && plan.num_types() == 1)) {
        position.added = NEVER;
    } else if (HAS_SIDE_CONSTRAINTS || route.room < demand) {
        const int load = vehicle.cargo - route.room + demand;
        const float cost = choose_type(plan, candidate, load, route.length + detour, position.vehicle_type);
        if (cost >= NEVER) position.added = NEVER;
        else if (position.vehicle_type != route.vehicle_type)
            position.added = cost - cost_without_charging(vehicle, route.length);
    }
    if (!is_in_time) position.added = NEVER;
    return position;
}

// For one lane by itself: measures a route for the customer alone, as a position after no node.
__device__ __forceinline__ InsertionPosition alone(const Plan& plan, int customer, int demand, int vehicle_type) {
    const DeviceSearchData& data = plan.data;
    const VehicleType& vehicle = data.vehicles[vehicle_type];
    const int index = customer * data.arc_costs.columns + vehicle.site;
    if (demand > vehicle.cargo || (IS_GENERAL && plan.used[vehicle_type] >= vehicle.count)) return {};
    if (HAS_SIDE_CONSTRAINTS && !can_carry(data.cargo, customer, vehicle_type)) return {};
    if (plan.has_clock() &&
        !has_time_for(data, vehicle.departure, vehicle.site, customer, vehicle.site, vehicle.due)) {
        return {};
    }
    const float out = data.arc_costs_to[index], back = data.arc_costs[index];
    return {cost_without_charging(vehicle, out + back), 0, 0, 0, vehicle_type, out, back};
}

// Looks beyond the neighbours: at a new route, at the ends of the others and, with windows, at every position.
__device__ __forceinline__ void look_further(const Plan& plan, int customer, int demand, int favourite_type,
                                             Random& random, InsertionPosition& best) {
    const int num_ends = 2 * plan.num_slots;
    const bool scans_all = IS_GENERAL && plan.data.has_windows && plan.n <= MOST_SCANNED_WHOLE;
    const int count = scans_all ? plan.n + plan.num_slots : min(num_ends, MOST_SCANNED_ENDS);
    const int first_end = num_ends > MOST_SCANNED_ENDS ? random.below(num_ends) : 0;
#pragma unroll 1
    for (int index = lane_id(); index < count; index += WARP) {
        const int end = first_end + index < num_ends ? first_end + index : first_end + index - num_ends;
        int after = scans_all ? 1 + index : plan.depot_of(1 + end / 2);
        if (!scans_all && end & 1) after = plan.links[after].previous;
        const InsertionPosition position = measure_position(plan, customer, demand, after);
        if ((position.added < best.added) & (position.before != after)) best = position;  // An unused slot is no route.
    }
#pragma unroll 1
    for (int vehicle_type = lane_id(); vehicle_type < plan.num_types(); vehicle_type += WARP) {
        const InsertionPosition own = alone(plan, customer, demand, vehicle_type);
        if (own.added < best.added && (favourite_type < 0 || favourite_type == vehicle_type)) best = own;
    }
}

// For one lane by itself: inserts the customer at a measured position.
__device__ __forceinline__ void insert(Plan& plan, int customer, int demand, const InsertionPosition& position) {
    Route& route = plan.routes[position.slot];
    if (IS_GENERAL) {
        if (route.vehicle_type != position.vehicle_type) set_vehicle_type(plan, position.slot, position.vehicle_type);
        if (route.size == 0) ++plan.used[position.vehicle_type];
        route.length += position.arriving + position.leaving - plan.links[position.after].arc_cost;
    }
    plan.links[customer] = {u16(position.before), u16(position.after), u16(position.slot), 0, position.leaving};
    plan.links[position.after].next = plan.links[position.before].previous = customer;
    plan.links[position.after].arc_cost = position.arriving;
    route.room -= demand;
    ++route.size;
}

// Places the removed customers, or leaves them out. Says no as soon as the change cannot stay under `allowance`.
__device__ __forceinline__ bool recreate(Plan& plan, const Removed& removed, float allowance, bool is_evaluated,
                                         Random& random, Change& change) {
    const DeviceSearchData& data = plan.data;
    const int order = random.below(RANDOM_ORDERS + data.ranks.length) - RANDOM_ORDERS;
    const int rank = order < 0 ? random.per_lane() >> 17 : data.ranks.row(order)[removed.customer];
    int key = removed.customer ? rank << 16 | removed.customer : INT_LIMIT;
    const int favourite_type =
        plan.num_types() > 1 && random.chance(FAVOURITE_SHARE) ? random.below(plan.num_types()) : -1;
    const float greed =
        IS_GENERAL && data.has_prizes && random.chance(GREEDY_SHARE) ? 1 + 3 * random.exponential() : 1;
    const float give_up_at =
        data.is_metric && change.absence == 0 ? allowance : NEVER;  // No insertion lowers the cost.
#pragma unroll 1
    for (int placed = 0; placed < removed.count; ++placed) {
        const int customer = warp_min(key) & 0xffff;
        if (removed.customer == customer) key = INT_LIMIT;
        const Place place = plan.places[u32(customer)];
        const int neighbour = plan.neighbour_list[u32(customer * WARP + lane_id())];
        const int before_neighbour = plan.links[neighbour].previous;
        InsertionPosition position =
            measure_position(plan, customer, place.demand, lane_id() & 1 ? before_neighbour : neighbour);
        int least = warp_min(ranked(position.added));
        if (least >= __float_as_int(place.nearness)) {
            look_further(plan, customer, place.demand, favourite_type, random, position);
            least = warp_min(ranked(position.added));
            if (least >= __float_as_int(IS_GENERAL ? fminf(place.prize * greed, NEVER / 2) : NEVER / 2)) {
                if (place.prize >= NEVER) change.absence += place.weight;
                else change.cost += place.prize, change.prizes += place.prize;
                if (change.absence > 0) return false;
                continue;
            }
            if (from_lane(position.after, lane_of(least)) == 0) {
                position.slot = plan.unused_slot();
                position.after = position.before = plan.depot_of(position.slot);
                if (plan.outgrown) return false;
            }
        }
        change.cost += from_lane(position.added, lane_of(least));
        if (change.cost >= give_up_at) return false;
        if (!IS_GENERAL) change.overload += from_lane(position.overload, lane_of(least));
        const int slot = is_evaluated ? from_lane(position.slot, lane_of(least)) : NO_ROUTE;
        if (is_evaluated && !change.can_touch_another()) return false;
        change.touch(plan, slot, is_evaluated);
        __syncwarp();
        if (lane_id() == lane_of(least)) insert(plan, customer, place.demand, position);
        __syncwarp();
        set_clocks(plan, lane_id() < 2 ? slot : NO_ROUTE, customer);
    }
    return change.absence < 0 || change.cost < allowance;
}

}  // namespace search
