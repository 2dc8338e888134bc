// A type of vehicle. It mirrors fpscp_gpu/engines/vehicles.py, which explains every field.

[[maybe_unused]] constexpr int NO_CURVE = -1;
[[maybe_unused]] constexpr int RELOAD = 65535;  // In a tour, the depot between two trips.

struct Vehicle {
    double fixed_cost, unit_cost, departure, due, slack, max_duration, stated_duration;
    double battery, ceiling, initial_charge, energy_scale, scale_per_load, full_load, energy_slack, energy_per_cost;
    double least_slope, stop_time, visit_cost, free_range;
    double time_cost, reload_time, break_duration, break_opens, break_closes, break_due;
    i64 cargo, stride;
    int count, index, base, start, end, partial, max_trips, depot_curve;
    bool stations_differ, has_one_rate;
    bool has_max_duration, has_load_factor, leaves_full, is_limited, has_break, begins_freely;
};
