// The detours of an arc that are not dominated in (energy to the entry, length, energy from the exit), with the
// lanes over charging points. They come by rising entry energy, then exit energy, as on the CPU.

// Shared memory, 20 bytes a point: the shortlisted exits by rising energy.
struct Exits {
    i64* distances;
    i64* shortest;  // The least length so far that takes no more energy at either end.
    int* points;
};

// Collects detours, one per lane, and hands them to `take` when all lanes are full or the arc is done.
template <class Take>
struct DetourList {
    const Tables& tables;
    const Step* step;
    Take take;
    int count = 0;
    int entry = 0, exit = 0;
    int rival = -1;  // The entry of a shorter detour to the same exit.
    i64 length = 0;

    __device__ __forceinline__ void add(int new_entry, int new_exit, i64 new_length) {
        if (exit == new_exit && rival < 0) rival = new_entry;
        if (lane_id() == count) entry = new_entry, exit = new_exit, rival = -1, length = new_length;
        ++count;
    }

    __device__ __forceinline__ void flush() {
        Detour mine = {};
        if (lane_id() < count) {
            const i64* to_points = tables.outbound.energy.row(step[-1].node);
            mine.extra = length - step->arc;
            mine.need = step[-1].energy + to_points[entry];
            mine.reach = step->energy + tables.battery - tables.inbound.energy.row(step->node)[exit];
            mine.enough = enough_reach(tables, step, mine.extra, mine.reach);
            if (rival >= 0) mine.enough = min(mine.enough, step[-1].energy + to_points[rival]);
            mine.stops = pack_stops(entry, exit, false);
        }
        for (u32 left = ballot(mine.need < mine.enough); left; left &= left - 1) {
            const int lane = first_lane(left);
            take(Detour{from_lane(mine.extra, lane), from_lane(mine.need, lane), from_lane(mine.enough, lane),
                        from_lane(mine.reach, lane), from_lane(mine.stops, lane)});
        }
        count = 0;
    }
};

// A point next to `node`, with its distance, and whether a detour through it could be as short as `longest`.
struct Ranked {
    int point;
    i64 distance;
    bool shortlisted;
};

__device__ __forceinline__ Ranked ranked_point(const Side& near, int node, const Side& far, int other, int rank,
                                               i64 longest) {
    if (rank >= near.access[node].num_points) return {0, 0, false};
    const int point = near.order.row(node)[rank];
    const i64 distance = near.distance.row(node)[point];
    return {point, distance, distance + far.bound.row(other)[point] <= longest};
}

// Returns the passes that it made over blocks of points.
template <class List>
__device__ __forceinline__ int list_chains(const Tables& tables, const Step* step, Exits exits, List& list) {
    const int u = step[-1].node, v = step->node, num_points = tables.num_points;
    const i64 longest = min(step->surest + step->arc + SHORTLIST_MARGIN, INFINITE - 1);
    int num_exits = 0, passes = 0;
    __syncwarp();  // The previous arc's exits have been read.
    for (int rank = lane_id(); rank - lane_id() < num_points; rank += WARP, passes += 2) {
        const Ranked exit = ranked_point(tables.inbound, v, tables.outbound, u, rank, longest);
        const u32 chosen = ballot(exit.shortlisted);
        const int j = num_exits + __popc(chosen & ((1u << lane_id()) - 1));
        if (exit.shortlisted) exits.distances[j] = exit.distance, exits.shortest[j] = INFINITE, exits.points[j] = exit.point;
        num_exits += __popc(chosen);
    }
    __syncwarp();  // From here on lane j mod 32 owns exit j, which another lane wrote.

    for (int rank = lane_id(); rank - lane_id() < num_points; rank += WARP) {
        const Ranked mine = ranked_point(tables.outbound, u, tables.inbound, v, rank, longest);
        for (u32 entries = ballot(mine.shortlisted); entries; entries &= entries - 1) {
            const int entry = from_lane(mine.point, first_lane(entries));
            const i64 to_entry = from_lane(mine.distance, first_lane(entries));
            i64 least = INFINITE;
            for (int j = lane_id(); j - lane_id() < num_exits; j += WARP, ++passes) {
                int exit = 0;
                i64 length = INFINITE, to_beat = least;
                if (j < num_exits) {
                    exit = exits.points[j];
                    length = to_entry + tables.chains.row(entry)[exit] + exits.distances[j];
                    to_beat = min(to_beat, exits.shortest[j]);
                }
                while (const u32 shorter = ballot(length < to_beat)) {
                    const int lane = first_lane(shorter);
                    least = from_lane(length, lane);
                    list.add(entry, from_lane(exit, lane), least);
                    if (list.count == WARP) list.flush();
                    if (lane_id() >= lane) to_beat = min(to_beat, least);
                }
                if (j < num_exits) exits.shortest[j] = to_beat;
            }
        }
    }
    return passes;
}

// Each point is tested only against the best-charged one so far, which in the plane is enough.
template <class List>
__device__ __forceinline__ int list_single_stops(const Tables& tables, const Step* step, List& list) {
    const int u = step[-1].node, v = step->node, in_reach = tables.outbound.access[u].num_points;
    i64 best_energy = tables.battery + 1, its_length = -1;
    for (int rank = lane_id(); rank - lane_id() < in_reach; rank += WARP) {
        const int point = tables.outbound.order.row(u)[min(rank, in_reach - 1)];
        const i64 energy = tables.inbound.energy.row(v)[point];
        const i64 length = tables.outbound.distance.row(u)[point] + tables.inbound.distance.row(v)[point];
        bool waiting = rank < in_reach && energy <= tables.battery;
        while (const u32 useful = ballot(waiting && (energy < best_energy || length < its_length))) {
            const int lane = first_lane(useful), stop = from_lane(point, lane);
            const i64 stop_energy = from_lane(energy, lane), stop_length = from_lane(length, lane);
            list.add(stop, stop, stop_length);
            if (list.count == WARP) list.flush();
            if (stop_energy < best_energy) best_energy = stop_energy, its_length = stop_length;
            waiting &= lane_id() > lane;
        }
    }
    return 1 + in_reach / WARP;
}
