// The price of one route, for the search. The twin of cpu/evaluator.py.

using EngineTables = Tables;
constexpr bool IS_GENERAL = true;
constexpr int RESIDENT_SEARCHES = 8;  // They allow 255 registers.

struct Pricer {
    const Tables& tables;
    const Batch& batch;
    const Scratch& scratch;
    int workspace;
    int budget;
    int status = SOLVED;

    // Where the route is to be listed.
    __device__ __forceinline__ int* customers() const { return scratch.nodes.row(workspace) + 1; }

    // By limits that rise from the route's bound. From `limit` on, a bound may do.
    __device__ __forceinline__ Price price(int vehicle_type, int count, double limit) {
        const Vehicle& vehicle = tables.vehicles[vehicle_type];
        const Route route = {0, count, vehicle_type};
        Step* const steps = scratch.steps.row(workspace);
        Outlook* const outlooks = scratch.outlooks.row(workspace);
        Pass pass = pass_in(batch, scratch, workspace, budget - 10 - tables.num_stations / 2);
        measure_arcs(tables, scratch.nodes.row(workspace), steps, count);
        look_along(tables, vehicle, steps, route, outlooks, pass);

        limit = (limit - vehicle.fixed_cost) / vehicle.unit_cost;
        Price price = {0, false};
#pragma unroll 1
        for (int pricings = -1; !price.is_final && price.cost < limit && pass.status() == SOLVED; ++pricings) {
            const double trial = pricings < 0 ? 0 : fmin(limit_above(tables, price.cost, pricings), limit);
            label_route<false>(tables, vehicle, steps, route, trial, outlooks, pass);
            price.is_final = pass.closed.cost < infinity() || pass.least_cut == infinity();
            price.cost = price.is_final ? pass.closed.cost : fmax(pass.least_cut, trial);
        }
        status = pass.status();
        budget = pass.budget;
        return {route_cost(vehicle, price.cost), price.is_final};
    }
};
