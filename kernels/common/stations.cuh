// What a stop at a station does to a vehicle. It is the twin of fpscp_gpu/engines/stations.py, which explains each
// function. Labels, all bounds and the simulation of tours take the rule from here.

struct Levels {
    double least, most;
};

__device__ __forceinline__ Levels levels_on_leaving(const Vehicle& vehicle, double arrives_with) {
    // Without side constraints the ceiling is the battery, so nobody arrives with more.
    const double most = HAS_SIDE_CONSTRAINTS ? higher(vehicle.ceiling, arrives_with) : vehicle.ceiling;
    return {vehicle.partial ? arrives_with : most, most};
}

__device__ __forceinline__ double time_to_charge(const Curves& curves, int curve, double arrives_with,
                                                 double leaves_with) {
    return charging_time(curves, curve, leaves_with) - charging_time(curves, curve, arrives_with);
}

__device__ __forceinline__ double least_time_to_charge(const Vehicle& vehicle, double arrives_with) {
    if (vehicle.partial) return 0;  // The line below gives that too, in more instructions.
    return vehicle.least_slope * (levels_on_leaving(vehicle, arrives_with).least - arrives_with);
}
