// Evaluates single routes for the search, with the decoder's own labelling.

using EngineTables = CachedTables;
constexpr bool IS_GENERAL = false, HAS_SIDE_CONSTRAINTS = false;
constexpr int RESIDENT_SEARCHES = 12;

struct RouteEvaluator {
    const CachedTables& cached;
    const Batch& batch;
    const Scratch& scratch;
    int workspace;
    int budget;
    int status = SOLVED;

    // Returns where the route's customers are to be listed.
    __device__ __forceinline__ int* customers() const { return scratch.nodes.row(workspace) + 1; }

    __device__ __forceinline__ Evaluation evaluate(int, int count, double) {
        const Steps steps = steps_in(scratch, workspace);
        Front<false> front = front_in<false>(batch, scratch, workspace);
        Closed closed = {0, NO_PARENT, 0};
        int widest = 0;
        const i64 giant_tour_length = preprocess(cached.tables, steps, count);
        int found = fix_one_route(steps, count);
        if (found == SOLVED) {
            found = label_row(cached, scratch, workspace, steps, count, budget, front, closed, widest);
        }
        budget -= 100;
        status = min(found, SOLVED);
        return {
            found == SOLVED ? double(giant_tour_length + closed.cost) / cached.tables.distance_scale : infinity(),
            true};
    }
};
