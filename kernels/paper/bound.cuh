// Finds a row's least cost if no battery ever ran out. It is the twin of cpu/bound.py. There is no front, so each lane
// takes a row.

// A start of a route that can still be best.
struct alignas(16) OpenStart {
    i64 cost;   // Less the way so far.
    i64 limit;  // The most load that it allows.
};

// A workspace has a row of both for each lane.
struct BoundScratch {
    Span<OpenStart> starts;
    Span<u32> seen;  // A bit per customer.
};

__device__ __forceinline__ i64 shortest_path(const Tables& tables, int u, int v) {
    i64 shortest = measure_arc(tables, u, v).distance;
    if (tables.metric ||
        tables.outbound.access[u].least_distance + tables.inbound.access[v].least_distance >= shortest) {
        return shortest;
    }
    const i64 *const there = tables.outbound.distance.row(u), *const onward = tables.inbound.bound.row(v);
#pragma unroll 1
    for (int node = 0; node < int(tables.num_charging_nodes); ++node)
        shortest = min(shortest, there[node] + onward[node]);
    return shortest;
}

// For one lane by itself: says whether its row is a permutation.
__device__ __forceinline__ bool is_permutation(const u16* ids, int n, int first_id, u32* seen) {
    for (int word = 0; word <= n / 32; ++word) seen[word] = 0;
    for (int i = 0; i < n; ++i) {
        const u32 id = ids[i] - first_id;
        if (id >= n || seen[id / 32] >> id % 32 & 1) return false;
        seen[id / 32] |= 1u << id % 32;
    }
    return true;
}

// For one lane by itself: returns its row's bound, or INFINITE if there is no split.
__device__ __forceinline__ i64 bound_row(const Tables& tables, const u16* ids, int n, int first_id, OpenStart* starts) {
    int head = 0, tail = 0;
    i64 driven = 0, carried = 0, closed = 0;
#pragma unroll 1
    for (int i = 0, u = 0; i < n; ++i) {
        const int v = ids[i] + 1 - first_id;
        const DepotDistances ends = tables.depot_distances[v];
        const i64 arc = i ? shortest_path(tables, u, v) : INFINITE;
        if (arc < INFINITE) driven += arc;
        else head = tail;
        if (closed < INFINITE && ends.out < INFINITE) {
            const i64 cost = closed + ends.out - driven;
            while (tail > head && starts[tail - 1].cost >= cost) --tail;
            starts[tail++] = {cost, carried + tables.cargo};
        }
        carried += tables.sites[v].demand;
        while (head < tail && starts[head].limit < carried) ++head;
        if (head == tail) return INFINITE;
        closed = ends.home < INFINITE ? starts[head].cost + driven + ends.home : INFINITE;
        u = v;
    }
    return closed;
}
