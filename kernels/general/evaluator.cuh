// Evaluates single routes for the search. It is the twin of cpu/evaluator.py.

using EngineTables = Tables;
constexpr bool IS_GENERAL = true;
constexpr int RESIDENT_SEARCHES = 8;  // They allow 255 registers.

struct RouteEvaluator {
    const Tables& tables;
    const Batch& batch;
    const Scratch& scratch;
    int workspace;
    int budget;
    int status = SOLVED;

    // Returns where the route's customers are to be listed.
    __device__ __forceinline__ int* customers() const { return scratch.nodes.row(workspace) + 1; }

    // Evaluates the route under limits that rise from its bound. From `limit` on, a bound may do.
    __device__ __forceinline__ Evaluation evaluate(int vehicle_type, int count, double limit) {
        const Vehicle& vehicle = tables.vehicles[vehicle_type];
        const Route route = {0, count, vehicle_type};
        Step* const steps = scratch.steps.row(workspace);
        CompletionBounds* const completions = scratch.completions.row(workspace);
        LabellingState state = labelling_state_in(batch, scratch, workspace, budget - 10 - tables.num_stations / 2);
        measure_arcs(tables, scratch.nodes.row(workspace), steps, count);
        if (HAS_DAY_RULES) sum_loads(tables, scratch.nodes.row(workspace), steps, count);
        bound_completions(tables, vehicle, steps, route, completions, state);

        limit = (limit - vehicle.fixed_cost) / vehicle.unit_cost;
        Evaluation result = {0, false};
#pragma unroll 1
        for (int evaluations = -1; !result.is_final && result.cost < limit && state.status() == SOLVED; ++evaluations) {
            const double trial = evaluations < 0 ? 0 : fmin(limit_above(tables, result.cost, evaluations), limit);
            label_route<false>(tables, vehicle, steps, route, trial, completions, state);
            result.is_final = state.closed.cost < infinity() || state.least_cut_off == infinity();
            result.cost = result.is_final ? state.closed.cost : fmax(state.least_cut_off, trial);
        }
        status = state.status();
        budget = state.budget;
        return {with_vehicle_cost(vehicle, result.cost), result.is_final};
    }
};
