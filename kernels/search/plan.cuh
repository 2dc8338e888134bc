// One row's routes as linked lists in shared memory. The route in slot r is a ring through its own depot, node
// n + r. Slots count from 1.
//
// There is no journal. The warp copies 512 bytes at once, so a change is committed or undone by copying the whole plan
// to or from global memory.

namespace search {

constexpr int NO_ROUTE = 0;  // This slot stays empty, and its depot is node 0.

struct alignas(16) Link {
    u16 next, previous, route;
    u16 position;  // This and the load up to here are as of the route's last `profile`.
    float arc_cost;     // To the next.
    int load;
};

// Returns the link of node 0, and of whoever has no route. An insertion there would cost NEVER.
__device__ __forceinline__ Link unlinked() { return {0, 0, NO_ROUTE, 0, -NEVER}; }

struct alignas(16) Route {
    int room;  // The cargo that it has to spare.
    u16 size, vehicle_type;
    float length;  // The sum of its arc costs.
    float cost;    // As last evaluated.
};

// A node's times, without the battery. One recursion finds both, the second from the route's end and in negated time.
struct alignas(8) Clock {
    float earliest_departure, negated_latest_arrival;
};

struct alignas(16) Block {
    int words[4];
};

struct Plan {
    const DeviceSearchData& data;
    // The inner loops read these parts of the data. Those of one instance of many would be loaded again and again.
    const Span<const float> arc_costs = data.arc_costs;
    const float* const arc_costs_to = IS_FOR_MANY ? arc_costs.data : data.arc_costs_to.data;  // A batch is symmetric.
    const u16* const neighbour_list = data.neighbour_list.data;
    const Place* const places = data.places.data;
    Link* links;
    Route* routes;
    Clock* clocks;  // Only with windows or shifts.
    int* used;      // The routes of each type of vehicle.
    Block* backup;
    int n, most_slots, num_blocks;
    int num_slots = 0;  // No later slot has ever been used.
    bool outgrown = false;
    float overload_penalty = 0;  // Per unit of load. 0 while overloads are not allowed.

    __device__ __forceinline__ Plan(const DeviceSearchData& data, Block* memory, Block* backup, int most_slots)
        : data(data), backup(backup), n(data.num_customers), most_slots(most_slots) {
        const int num_nodes = n + 1 + most_slots;
        links = reinterpret_cast<Link*>(memory);
        routes = reinterpret_cast<Route*>(links + num_nodes);
        clocks = reinterpret_cast<Clock*>(routes + 1 + most_slots);
        used = reinterpret_cast<int*>(clocks + (has_clock() ? num_nodes : 0));
        num_blocks = (reinterpret_cast<char*>(used + num_types()) - reinterpret_cast<char*>(memory) + 15) / 16;
    }

    __device__ __forceinline__ bool allows_overloads() const { return overload_penalty != 0; }
    __device__ __forceinline__ bool has_clock() const { return IS_GENERAL && data.windows.length; }
    __device__ __forceinline__ int num_types() const { return IS_GENERAL ? data.vehicles.length : 1; }
    __device__ __forceinline__ int depot_of(int slot) const { return n + slot; }

    __device__ __forceinline__ const VehicleType& vehicle_of(const Route& route) const {
        return data.vehicles[IS_GENERAL ? route.vehicle_type : 0];
    }

    // Returns a node's row or column in the matrices, for a route of this vehicle.
    __device__ __forceinline__ int site(int node, const VehicleType& vehicle) const {
        return IS_GENERAL ? (node > n ? vehicle.site : node) : min(node, n + 1);
    }

    __device__ __forceinline__ float arc_cost(int from, int to, const VehicleType& vehicle) const {
        return arc_costs[site(from, vehicle) * arc_costs.columns + site(to, vehicle)];
    }

    __device__ __forceinline__ float travel_time(int from, int to, const VehicleType& vehicle) const {
        return data.times[site(from, vehicle) * data.times.columns + site(to, vehicle)];
    }

    // For one lane by itself: makes `to` follow `from`, and returns the cost of the new arc.
    __device__ __forceinline__ float join(int from, int to, const VehicleType& vehicle) {
        links[from].next = to;
        links[to].previous = from;
        return links[from].arc_cost = arc_cost(from, to, vehicle);
    }

    __device__ __forceinline__ void commit() {
        const Block* const blocks = reinterpret_cast<Block*>(links);
        __syncwarp();
#pragma unroll 1
        for (int index = lane_id(); index < num_blocks; index += WARP) backup[index] = blocks[index];
        __syncwarp();
    }

    // Most changes are undone. Each lane issues several loads before its first store, so that they wait for global
    // memory together.
    __device__ __forceinline__ void undo() {
        constexpr int LOADS = 8;
        Block* const blocks = reinterpret_cast<Block*>(links);
        __syncwarp();
#pragma unroll 1
        for (int first = lane_id(); first < num_blocks; first += LOADS * WARP) {
            Block loaded[LOADS] = {};
#pragma unroll
            for (int k = 0; k < LOADS; ++k) {
                if (first + k * WARP < num_blocks) loaded[k] = backup[first + k * WARP];
            }
#pragma unroll
            for (int k = 0; k < LOADS; ++k) {
                if (first + k * WARP < num_blocks) blocks[first + k * WARP] = loaded[k];
            }
        }
        __syncwarp();
    }

    // Returns a slot without customers. If there is none, the plan is `outgrown`.
    __device__ __forceinline__ int unused_slot() {
#pragma unroll 1
        for (int first = 1; first <= most_slots; first += WARP) {
            const int own = first + lane_id();
            if (const u32 unused = warp_ballot(own <= most_slots && routes[own].size == 0)) {
                num_slots = max(num_slots, first + __ffs(unused) - 1);
                return first + __ffs(unused) - 1;
            }
        }
        outgrown = true;
        return NO_ROUTE;
    }
};

__device__ __forceinline__ float cost_without_charging(const VehicleType& vehicle, float length) {
    return IS_GENERAL ? vehicle.fixed_cost + vehicle.unit_cost * length : length;
}

__device__ __forceinline__ float cost_without_charging(const Plan& plan, const Route& route) {
    return route.size == 0 ? 0 : cost_without_charging(plan.vehicle_of(route), route.length);
}

// Finds each node's route, position and load, and the route's totals. Each lane may name a slot of its own.
__device__ __forceinline__ void profile(Plan& plan, int slot) {
    __syncwarp();
    if (slot != NO_ROUTE) {
        Route& route = plan.routes[slot];
        const int depot = plan.depot_of(slot);
        float length = plan.links[depot].arc_cost;
        int size = 0, load = 0;
#pragma unroll 1
        for (int node = plan.links[depot].next; node != depot; node = plan.links[node].next) {
            Link& link = plan.links[node];
            link.route = slot;
            link.position = ++size;
            link.load = load += plan.data.places[node].demand;
            length += link.arc_cost;
        }
        if (IS_GENERAL && route.size && !size) atomicAdd(&plan.used[route.vehicle_type], -1);
        route.room = plan.vehicle_of(route).cargo - load;
        route.size = size;
        route.length = length;
    }
    __syncwarp();
}

// Sets the clocks along a route: an even lane forwards, and the next one backwards. They must name the same slot.
// From a `newcomer` they go outwards, only as far as that makes a difference. Returns whether the route is late.
__device__ __forceinline__ bool set_clocks(Plan& plan, int slot, int newcomer = 0) {
    if (!plan.has_clock()) return false;
    const bool is_back = lane_id() & 1;
    bool is_late = false;
    if (slot != NO_ROUTE) {
        const VehicleType& vehicle = plan.vehicle_of(plan.routes[slot]);
        const u32 columns = plan.data.times.columns, from_stride = is_back ? 1 : columns,
                  to_stride = is_back ? columns : 1;
        float* const times = &plan.clocks[0].earliest_departure + is_back;
        const u16* const onward = &plan.links[0].next + is_back;
        constexpr int PER_LINK = sizeof(Link) / sizeof(u16);
        u32 node = !newcomer ? plan.depot_of(slot)
                   : is_back ? plan.links[newcomer].next
                             : plan.links[newcomer].previous;
        if (node > plan.n) times[2 * node] = is_back ? -vehicle.due : vehicle.departure;
        float time = times[2 * node];
        u32 from = plan.site(node, vehicle);
#pragma unroll 1
        while ((node = onward[node * PER_LINK]) <= plan.n) {
            const Window window = plan.data.windows.data[node];
            const float arrival = time + plan.data.times.data[from * from_stride + node * to_stride];
            is_late |= arrival > window.closes;
            time = fmaxf(arrival + window.service, is_back ? window.bounds[1] : window.bounds[0]);
            if (newcomer && (times[2 * node] == time) & (node != newcomer)) break;
            times[2 * node] = time;
            from = node;
        }
        is_late |= time + plan.data.times[from * columns + vehicle.site] > vehicle.due;
    }
    __syncwarp();
    return is_late && !is_back;
}

// Says whether a vehicle that leaves at one time can serve the customer, and be at the next site by the other.
__device__ __forceinline__ bool has_time_for(const DeviceSearchData& data, float leaves, int from, int customer, int to,
                                             float arrives_by) {
    const Window window = data.windows[customer];
    const float arrival = leaves + data.times.data[u32(from * data.times.columns + customer)];
    const float departure = fmaxf(arrival + window.service, window.bounds[0]);
    const float back = departure + data.times.data[u32(customer * data.times.columns + to)];
    return (arrival <= window.closes) & (back <= arrives_by);
}

// What the open change has done so far.
struct Change {
    float cost = 0;          // By costs without charging.
    float prizes = 0;        // That part of it.
    float absence = 0;       // The weight of the customers who must have a route and have none.
    int overload = 0;        // Its penalty is part of the cost.
    float surplus = 0;       // What charging added to the touched routes before.
    int touched = NO_ROUTE;  // Lanes 2k and 2k + 1 have the k-th touched slot.
    int num_touched = 0;

    __device__ __forceinline__ bool can_touch_another() const { return num_touched < WARP / 2; }

    __device__ __forceinline__ void touch(const Plan& plan, int slot, bool is_evaluated) {
        if (!is_evaluated || warp_ballot(touched == slot)) return;
        if (lane_id() / 2 == num_touched++) touched = slot;
        const Route route = plan.routes[slot];
        surplus += route.cost - cost_without_charging(plan, route);
    }
};

}  // namespace search
