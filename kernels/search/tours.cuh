// Loads a decoded tour into a plan, and writes a plan as a row again.

namespace search {

// Empties the plan, so that nobody has a route.
__device__ __forceinline__ void clear(Plan& plan) {
    Block* const blocks = reinterpret_cast<Block*>(plan.links);
#pragma unroll 1
    for (int index = lane_id(); index < plan.num_blocks; index += WARP) blocks[index] = {};
    __syncwarp();
#pragma unroll 1
    for (int node = lane_id(); node <= plan.n + plan.most_slots; node += WARP) {
        const int slot = node - plan.n;
        plan.links[node] = slot > 0 ? Link{u16(node), u16(node), u16(slot)} : unlinked();
        if (slot >= 0) plan.routes[slot].room = plan.data.vehicles[0].cargo;
    }
    __syncwarp();
}

// Loads the routes of this block's tour, of `length` entries. Each lane reads every 32nd, and stations are passed over.
__device__ __forceinline__ void load_tour(Plan& plan, const Visits& visits, int length) {
    const int start = visits.nodes.columns - length;
    int last_visit = 0;  // Of the entries so far, without stations.
#pragma unroll 1
    for (int first = 1; first < length && !plan.outgrown; first += WARP) {
        const int at = start + first + lane_id();
        const int node = first + lane_id() < length ? visits.nodes.row(blockIdx.x)[at] : INT_LIMIT;
        const u32 visited = warp_ballot(node <= plan.n), earlier = visited & ((1u << lane_id()) - 1);
        const int of_earlier_lane = from_lane(node, earlier ? 31 - __clz(earlier) : 0);
        const int previous = earlier ? of_earlier_lane : last_visit;
        const u32 ends = warp_ballot(node == 0 && previous != 0);
        const int slot = plan.num_slots + 1 + lanes_below(ends);
        const bool is_arc = node <= plan.n && (node || previous);
        plan.outgrown = warp_ballot(is_arc && slot > plan.most_slots);
        if (is_arc && !plan.outgrown) {
            const int vehicle_type = IS_GENERAL ? visits.vehicle_types.row(blockIdx.x)[at] : 0;
            const int depot = plan.depot_of(slot);
            plan.join(previous ? previous : depot, node ? node : depot, plan.data.vehicles[vehicle_type]);
            if (node == 0) {
                plan.routes[slot].vehicle_type = vehicle_type;
                if (IS_GENERAL) atomicAdd(&plan.used[vehicle_type], 1);
            }
        }
        plan.num_slots += __popc(ends);
        if (visited) last_visit = from_lane(node, 31 - __clz(visited));
    }
    __syncwarp();
}

// Returns a number that rises with the angle of the route's customers around the depot, or 0 without coordinates.
__device__ __forceinline__ float bearing(const Plan& plan, int slot) {
    float east = 0, north = 0;
#pragma unroll 1
    for (int node = plan.links[plan.depot_of(slot)].next; node <= plan.n; node = plan.links[node].next) {
        east += plan.data.points[node].x;
        north += plan.data.points[node].y;
    }
    const float cosine = east / (fabsf(east) + fabsf(north) + 1e-30f);
    return north < 0 ? cosine - 1 : 1 - cosine;
}

// Writes the routes by their bearings, which keeps order crossover meaningful, and then whoever has none.
__device__ __forceinline__ void write_row(Plan& plan, int first_id, u16* row) {
#pragma unroll 1
    for (int slot = 1 + lane_id(); slot <= plan.num_slots; slot += WARP) plan.routes[slot].cost = bearing(plan, slot);
    __syncwarp();
#pragma unroll 1
    for (int slot = 1 + lane_id(); slot <= plan.num_slots; slot += WARP) {
        const float own = plan.routes[slot].cost;
        int at = 0;
#pragma unroll 1
        for (int other = 1; other <= plan.num_slots; ++other) {
            const Route route = plan.routes[other];
            if (route.cost < own || (route.cost == own && other < slot)) at += route.size;
        }
#pragma unroll 1
        for (int node = plan.links[plan.depot_of(slot)].next; node <= plan.n; node = plan.links[node].next) {
            row[at++] = node - 1 + first_id;
        }
    }
    int end = plan.n;
#pragma unroll 1
    for (int first = 1; first <= plan.n; first += WARP) {
        const int customer = first + lane_id();
        const bool is_out = customer <= plan.n && plan.links[customer].route == NO_ROUTE;
        const u32 out = warp_ballot(is_out);
        end -= __popc(out);
        if (is_out) row[end + lanes_below(out)] = customer - 1 + first_id;
    }
}

}  // namespace search
