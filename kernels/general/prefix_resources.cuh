// Follows the load and the duration along a route's first customers. It is the twin of cpu/prefix_resources.py. All of
// it is for one lane by itself.

struct PrefixResources {
    double energy, hauled, on_board;
    DurationSegment straight, quickest;

    __device__ __forceinline__ explicit PrefixResources(const Vehicle& vehicle)
        : energy(0),
          hauled(0),
          on_board(vehicle.full_load),
          straight(leaving_at(vehicle.departure)),
          quickest(straight) {}

    __device__ __forceinline__ void drive(const Vehicle& vehicle, const StoredArc& arc, const DurationSegment& visit) {
        energy += arc.energy;
        hauled += arc.energy * on_board;
        straight = straight.then(arc.time, visit);
        quickest = quickest.then(lower(arc.time, arc.via_time + vehicle.stop_time), visit);
    }

    __device__ __forceinline__ void serve(const Tables& tables, const Vehicle& vehicle, const StoredArc& arc,
                                          int customer) {
        const Site& site = tables.sites[customer];
        const Load load = tables.cargo.loads[customer];
        drive(vehicle, arc, {site.service, site.opens + site.service, site.due});
        if (vehicle.leaves_full) {
            on_board -= load.delivered;
        } else {
            hauled += energy * load.delivered;
            on_board += load.picked;
        }
    }

    __device__ __forceinline__ PrefixResources at_home(const Vehicle& vehicle, const StoredArc& arc) const {
        PrefixResources home = *this;
        home.drive(vehicle, arc, arriving_by(vehicle.due));
        return home;
    }
};

__device__ __forceinline__ bool needs_prefix_resources(const Vehicle& vehicle) {
    return HAS_SIDE_CONSTRAINTS && (vehicle.has_load_factor || vehicle.has_max_duration);
}

__device__ __forceinline__ bool takes_too_long(const Vehicle& vehicle, const DurationSegment& route) {
    return route.least_duration() > vehicle.max_duration;
}

// Returns the last position, up to `end`, that such a vehicle can serve along with all those after `start`.
__device__ __forceinline__ int last_fitting(const Cargo& cargo, int vehicle_type, const Step* steps, int start,
                                            int end) {
    if (cargo.is_plain) return end;
#pragma unroll 1
    for (int dimension = 0; dimension < cargo.num_dimensions(); ++dimension) {
        const i64 capacity = cargo.capacities.row(vehicle_type)[dimension];
        LoadSegment route = {};
#pragma unroll 1
        for (int position = start + 1; position <= end; ++position) {
            route = route.then(cargo.load_of(dimension, steps[position].node));
            if (route.peak > capacity || !cargo.may_serve(vehicle_type, steps[position].node)) end = position - 1;
        }
    }
    return end;
}

__device__ __forceinline__ double energy_scale_with(const Vehicle& vehicle, double load) {
    return HAS_SIDE_CONSTRAINTS ? vehicle.energy_scale + vehicle.scale_per_load * load : vehicle.energy_scale;
}
