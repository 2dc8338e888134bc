// The forward labelling of a row or a route, and where its buffers lie. cpu/labelling.py has the recurrence.
//
// The warp goes along the row 32 positions at a time. First each lane lists the moves to one of them. Then all lanes
// take the positions in order, and share out the labels of each.

// What shared memory holds before the front.
struct Staging {
    Lookahead lookahead[WARP + LOOKAHEAD];
    PositionSummary summary;  // Of the position at hand.
};

extern __shared__ Lookahead shared_memory[];

constexpr int SUMMARY_WORDS = sizeof(PositionSummary) / sizeof(int);

__device__ __forceinline__ Steps steps_in(const Scratch& scratch, int workspace) {
    return {scratch.nodes.row(workspace), scratch.lasts.row(workspace), scratch.steps.row(workspace),
            scratch.steps.columns / Steps::COLUMNS};
}

template <bool TRACING>
__device__ __forceinline__ Front<TRACING> front_in(const Batch& batch, const Scratch& scratch, int workspace) {
    const int capacity = batch.capacity;
    Resources* const resources = reinterpret_cast<Resources*>(reinterpret_cast<Staging*>(shared_memory) + 1);
    Origin* const origins = reinterpret_cast<Origin*>(resources + capacity);
    Tag* const tags = reinterpret_cast<Tag*>(origins + (TRACING ? capacity : 0));
    return {resources, origins, tags, capacity, scratch.predecessors.row(workspace), scratch.predecessors.columns};
}

// Returns the status, and leaves the cheapest end of the last route in `closed`.
template <bool TRACING>
__device__ __forceinline__ int label_row(const CachedTables& cached, const Scratch& scratch, int workspace,
                                         const Steps& steps, int n, int& budget, Front<TRACING>& front, Closed& closed,
                                         int& widest) {
    const int move_capacity = scratch.moves.columns / WARP;
    Staging& staging = *reinterpret_cast<Staging*>(shared_memory);
    Lookahead* const lookahead = staging.lookahead;
    const i64* const homeward = &steps.homeward(0);
    for (int first = 1; first <= n; first += WARP) {
        __syncwarp();  // The previous summaries and lookahead entries have been read.
        const int own = first + lane_id();
        stage_lookahead(steps, first, n, lookahead);
        __syncwarp();  // Each lane reads those of the next lanes too.
        const Listed listed =
            own <= n ? summarise<TRACING>(cached, scratch, workspace, steps, lookahead + lane_id(), own) : Listed{};
        __syncwarp();  // Every lane reads every summary.
        if (warp_ballot(listed.work < 0)) return OVERFLOWED;
        budget += warp_min(-listed.work);

        // Each summary is fetched a position ahead, a word per lane, and then shared out through shared memory.
        // The same load has the other lanes read a word of that position's first moves, only to bring them into the L1
        // cache. Otherwise starting routes and charging would each wait for the L2 cache.
        const int* word = reinterpret_cast<const int*>(scratch.summaries.row(workspace)) + lane_id() % SUMMARY_WORDS;
        const u32 move_ahead = lane_id() - SUMMARY_WORDS;
        int fetched = *word;
        const Move* moves = scratch.moves.row(workspace);
        const int* stops = scratch.stops.row(workspace);
        const int end = min(first + WARP, n + 1);
#pragma unroll 1
        for (int i = first; i < end; ++i, moves += move_capacity, stops += move_capacity) {
            if (lane_id() < SUMMARY_WORDS) reinterpret_cast<int*>(&staging.summary)[lane_id()] = fetched;
            const u32 num_moves_ahead = from_lane(listed.num_moves, (i + 1 - first) % WARP);
            const bool reads_a_move = move_ahead < num_moves_ahead && i + 1 < end;
            word += SUMMARY_WORDS;
            fetched = *(reads_a_move ? reinterpret_cast<const int*>(moves + move_capacity + move_ahead) : word);
            __syncwarp();
            const PositionSummary summary = staging.summary;
            const int num_parents = front.size, skipped = summary.num_starts;
            if (closed.cost < INFINITE) start_routes(summary, moves, stops, closed, front);
            charge(summary, homeward, i, moves + skipped, stops + skipped, num_parents, closed.cost, front);
            if (front.size > front.capacity) return OVERFLOWED;
            budget -= (front.size - num_parents + summary.num_detours + 4) * (u32(front.size) / WARP + 1);
            if (budget < 0) return OUT_OF_TIME;

            GoingHome<TRACING> going_home = {&cached.tables.outbound.depot_paths[summary.first_path], summary};
            front.filter(num_parents, i, summary.least_reach, going_home);
            if (front.size == 0) return i;
            widest = max(widest, front.size);
            closed = going_home.cheapest();
        }
    }
    if (closed.cost == INFINITE) return n + 1;
    if (TRACING) front.record(lane_id() == 0, {closed.origin, pack_stops(closed.entry, 0, true)}, n + 1);
    return TRACING && front.records > front.predecessor_capacity ? OVERFLOWED : SOLVED;
}
