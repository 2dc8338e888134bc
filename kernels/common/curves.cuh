// Charging curves, which mirror fpscp_gpu/engines/curves.py. The time to charge from empty to a level is convex,
// and so the highest of its segments' lines.

constexpr double ONE_RATE = 1 + 1e-9;

struct alignas(16) Segment {
    double slope, offset, level, rate;
};

struct Curves {
    Span<const Segment> segments;
    Span<const int> of_station, tiers;
    i64 num_segments;
};

// Returns the curves for a label whose curve is one straight line. The compiler then drops the loops over later
// segments.
__device__ __forceinline__ Curves first_segments(Curves curves) {
    curves.num_segments = 1;
    return curves;
}

// Visits a curve's segments after the first. The loop stays rolled, because a decoder has dozens of copies of it.
template <class Visit>
__device__ __forceinline__ void for_later_segments(const Curves& curves, const Segment* segments, Visit visit) {
#pragma unroll 1
    for (int k = 1; k < int(curves.num_segments); ++k) visit(segments[k]);
}

__device__ __forceinline__ double charging_time(const Curves& curves, int curve, double level) {
    const Segment* const segments = curves.segments.row(curve);
    double time = segments[0].slope * level;
    for_later_segments(curves, segments, [&](const Segment& s) { time = higher(time, s.slope * level + s.offset); });
    return time;
}

__device__ __forceinline__ double slope_at(const Curves& curves, int curve, double level) {
    const Segment* const segments = curves.segments.row(curve);
    double slope = segments[0].slope;
    for_later_segments(curves, segments, [&](const Segment& s) { slope = s.level <= level ? s.slope : slope; });
    return slope;
}

// Says whether the curve has one rate at every level, but for rounding.
__device__ __forceinline__ bool is_straight(const Curves& curves, int curve) {
    const Segment* const segments = curves.segments.row(curve);
    return segments[curves.num_segments - 1].slope <= segments[0].slope * ONE_RATE;
}
