// Loads and times of a sequence of visits, which join in constant time. It is the twin of engines/segments.py.

struct LoadSegment {
    i64 delivered, picked, peak;

    __device__ __forceinline__ LoadSegment then(const LoadSegment& next) const {
        const i64 on_own_legs = peak + next.delivered, on_later_legs = picked + next.peak;
        return {delivered + next.delivered, picked + next.picked,
                on_own_legs > on_later_legs ? on_own_legs : on_later_legs};
    }
};

// Whoever arrives at time t, by `latest`, leaves at max(t + duration, earliest).
struct DurationSegment {
    double duration, earliest, latest;
    bool is_in_time = true;

    __device__ __forceinline__ DurationSegment then(double travel, const DurationSegment& next) const {
        const double arrival = earliest + travel;
        return {duration + travel + next.duration, higher(arrival + next.duration, next.earliest),
                lower(latest, next.latest - travel - duration),
                is_in_time && next.is_in_time && arrival <= next.latest && arrival < infinity()};
    }

    __device__ __forceinline__ double least_duration() const {
        return is_in_time ? higher(duration, earliest - latest) : infinity();
    }
};

__device__ __forceinline__ DurationSegment leaving_at(double time) { return {0, time, infinity()}; }
__device__ __forceinline__ DurationSegment arriving_by(double time) { return {0, 0, time}; }

// Who may carry what. It mirrors engines/cargo.py.

struct alignas(16) Load {
    i64 delivered, picked;
};

struct Cargo {
    Span<const Load> loads;
    Span<const i64> capacities;
    Span<const unsigned char> allowed;
    bool is_plain;

    __device__ __forceinline__ int num_dimensions() const { return capacities.columns; }

    __device__ __forceinline__ LoadSegment load_of(int dimension, int customer) const {
        const Load load = loads.row(dimension)[customer];
        return {load.delivered, load.picked, load.delivered > load.picked ? load.delivered : load.picked};
    }

    __device__ __forceinline__ bool may_serve(int vehicle_type, int customer) const {
        return allowed.length == 0 || allowed.row(vehicle_type)[customer];
    }
};
