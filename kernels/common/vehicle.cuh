// A type of vehicle. It mirrors fpscp_gpu/engines/vehicles.py, which explains every field.

struct Vehicle {
    double fixed_cost, unit_cost, departure, due, slack, max_duration, stated_duration;
    double battery, ceiling, initial_charge, energy_scale, scale_per_load, full_load, energy_slack, energy_per_cost;
    double least_slope, stop_time, visit_cost, free_range;
    i64 cargo, stride;
    int count, index, base, start, end, partial;
    bool stations_differ, has_one_rate;
    bool has_max_duration, has_load_factor, leaves_full, is_limited;
};
