// Checks the side constraints that a route's sums and clocks do not cover: loads in all dimensions and on every leg,
// who may serve whom, and the longest duration. Each lane traverses a route of its own.

namespace search {

// The route in a slot, with a newcomer after one of its nodes. Node 0 stands for none.
struct CandidateRoute {
    int slot, newcomer, after;

    __device__ __forceinline__ int next(const Plan& plan, int node) const {
        return node == after ? newcomer : plan.links[node == newcomer ? after : node].next;
    }
};

__device__ __forceinline__ bool can_carry(const Plan& plan, const CandidateRoute& candidate, int vehicle_type) {
    const Cargo& cargo = plan.data.cargo;
    bool fits = true;
#pragma unroll 1
    for (int dimension = 0; dimension < cargo.num_dimensions() && fits; ++dimension) {
        LoadSegment loads = {};
#pragma unroll 1
        for (int node = plan.depot_of(candidate.slot); fits && (node = candidate.next(plan, node)) <= plan.n;) {
            loads = loads.then(cargo.load_of(dimension, node));
            fits = cargo.may_serve(vehicle_type, node);
        }
        fits &= loads.peak <= cargo.capacities.row(vehicle_type)[dimension];
    }
    return fits;
}

__device__ __forceinline__ double least_duration(const Plan& plan, const CandidateRoute& candidate,
                                                 const VehicleType& vehicle) {
    DurationSegment route = leaving_at(vehicle.departure);
    int from = plan.depot_of(candidate.slot);
#pragma unroll 1
    for (int node; (node = candidate.next(plan, from)) <= plan.n; from = node) {
        const Window window = plan.data.windows[node];
        route = route.then(plan.travel_time(from, node, vehicle), {window.service, window.bounds[0], window.closes});
    }
    return route.then(plan.travel_time(from, plan.depot_of(candidate.slot), vehicle), arriving_by(vehicle.due))
        .least_duration();
}

__device__ __forceinline__ bool keeps_the_side_constraints(const Plan& plan, const CandidateRoute& candidate,
                                                           int vehicle_type) {
    if (!HAS_SIDE_CONSTRAINTS) return true;
    const VehicleType& vehicle = plan.data.vehicles[vehicle_type];
    return (plan.data.cargo.is_plain || can_carry(plan, candidate, vehicle_type)) &&
           (vehicle.max_duration >= NEVER || least_duration(plan, candidate, vehicle) <= vehicle.max_duration);
}

// Says whether this type can carry a customer alone.
__device__ __forceinline__ bool can_carry(const Cargo& cargo, int customer, int vehicle_type) {
    bool fits = cargo.may_serve(vehicle_type, customer);
#pragma unroll 1
    for (int dimension = 0; dimension < cargo.num_dimensions(); ++dimension) {
        fits &= cargo.load_of(dimension, customer).peak <= cargo.capacities.row(vehicle_type)[dimension];
    }
    return fits;
}

}  // namespace search
