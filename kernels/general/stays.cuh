// What a stay does to one lane's label: the driver's break, or a reload. It is the twin of cpu/stays.py.

struct Beginnings;

// The working day of the route at hand. Every lane holds the same.
struct Day {
    TripStart* trip_starts;
    LabelAtDepot* at_depots;
    Beginnings* beginnings;
    int num_at_depots = 0;
    bool is_last_trip = true;
    double begins = 0;
    double grace = 0;  // Whatever opens or is released does so this much earlier.
};

struct Stay {
    double duration, earliest, latest, closes;
};

__device__ __forceinline__ Stay break_between(const Vehicle& vehicle, const Day& day, double before, double after) {
    return {before + vehicle.break_duration + after, vehicle.break_opens - day.grace + vehicle.break_duration + after,
            vehicle.break_due - before, (vehicle.break_closes + vehicle.break_due) / 2 - before};
}

__device__ __forceinline__ Stay lasting(double duration) { return {duration, -infinity(), infinity(), infinity()}; }

__device__ __forceinline__ Label in_time_for(const Tables& tables, const Label& label, const Stay& stay) {
    return within_window(tables.curves, label, -infinity(), stay.closes);
}

__device__ __forceinline__ Label after_stay(const Tables& tables, Label label, const Stay& stay) {
    label = within_window(tables.curves, label, stay.earliest - stay.duration, stay.closes);
    label.time += stay.duration;
    return label;
}

__device__ __forceinline__ Label after_break(const Tables& tables, const Vehicle& vehicle, const Day& day,
                                             Label label) {
    label.last = RESTED;
    return after_stay(tables, label, break_between(vehicle, day, 0, 0));
}

__device__ __forceinline__ Label charging_through(const Tables& tables, const Label& leaving, double arrival,
                                                  const Stay& stay) {
    return within_window(tables.curves, leaving, higher(arrival + stay.duration, stay.earliest), infinity());
}

// Adds what a constant rate gives in so much time to all points, up to the ceiling. Returns that amount.
__device__ __forceinline__ double top_up(const Tables& tables, const Vehicle& vehicle, Label& label, int curve,
                                         double time) {
    const Segment& segment = tables.curves.segments.row(curve)[0];
    const double room = higher(0.0, vehicle.ceiling - label.charge);
    const double amount = segment.slope > 0 ? lower(room, time * segment.rate) : room;
    label.charge += amount;
    label.max_charge = higher(label.charge, lower(vehicle.ceiling, label.max_charge + amount));
    return amount;
}

// These three are the twins of those in cpu/day_arrival.py.
__device__ __forceinline__ double earliest_return(const Vehicle& vehicle, const Day& day, const Label& label,
                                                  double duration, double earliest, double charging) {
    const double back = higher(label.time + duration + charging, earliest - day.grace);
    const bool must_rest = label.last == BREAK_DUE && back > vehicle.break_due;
    return must_rest ? higher(back, label.time + duration + vehicle.break_duration) : back;
}

__device__ __forceinline__ double cost_of_time(const Vehicle& vehicle, const Day& day, double back) {
    if (back == infinity() || back - day.begins > vehicle.max_duration) return infinity();
    return vehicle.time_cost * (back - day.begins);
}

__device__ __forceinline__ double least_cost_of_time(const Vehicle& vehicle, const Day& day,
                                                     const CompletionBounds& completion, double time) {
    time = higher(time, completion.opens - day.grace);
    double back = higher(time + completion.stopped_duration, completion.stopped_earliest - day.grace);
    if (completion.straight_cost < infinity()) {
        back = lower(back, higher(time + completion.straight_duration, completion.straight_earliest - day.grace));
    }
    return cost_of_time(vehicle, day, back);
}
