// What driving and charging do to one lane's label. It is the twin of cpu/label.py, which defines a label's
// state-of-charge function.

constexpr double ONE_PLUS_EPSILON = 1 + 1e-15;

// In a working day a label's `last` is one of these.
constexpr int BREAK_DUE = 1, RESTED = 2;

struct Leg {
    double cost, time, energy;
};

// Returns how much later the label is if it holds `charge`, along its curve.
__device__ __forceinline__ double delay_for(const Curves& curves, const Label& label, double charge) {
    const Segment* const segments = curves.segments.row(label.curve);
    const double level = label.level + (charge - label.charge);
    double before = segments[0].slope * label.level, after = segments[0].slope * level;
    for_later_segments(curves, segments, [&](const Segment& s) {
        before = higher(before, s.slope * label.level + s.offset);
        after = higher(after, s.slope * level + s.offset);
    });
    return after - before;
}

// Returns what the label holds at `time` on its curve, which counts from an empty battery.
__device__ __forceinline__ double charge_at(const Curves& curves, const Label& label, double time) {
    const Segment* const segments = curves.segments.row(label.curve);
    double level = infinity();
    const auto lower_level = [&](const Segment& s) {
        if (s.slope > 0) level = lower(level, (time - s.offset) * s.rate);
    };
    lower_level(segments[0]);
    for_later_segments(curves, segments, lower_level);
    return lower(label.max_charge, label.charge + higher(level - label.level, 0.0));
}

__device__ __forceinline__ double next_breakpoint(const Tables& tables, const Label& label, double charge) {
    double point = label.max_charge;
    for_later_segments(tables.curves, tables.curves.segments.row(label.curve), [&](const Segment& s) {
        const double bend = s.level - label.level + label.charge;
        if (charge < bend && bend < point) point = bend;
    });
    return point;
}

__device__ __forceinline__ Label holding(const Tables& tables, const Curves& curves, Label label, double charge) {
    const double delay = delay_for(curves, label, charge);
    label.cost += tables.time_weight * delay;
    label.time += delay;
    label.level += charge - label.charge;
    label.charge = charge;
    return label;
}

__device__ __forceinline__ Label driven(Label label, const Leg& leg) {
    label.cost += leg.cost;
    label.time += leg.time;
    label.charge -= leg.energy;
    label.max_charge -= leg.energy;
    return label;
}

__device__ __forceinline__ Label with_at_least(const Tables& tables, const Curves& curves, const Label& label,
                                               double charge) {
    charge = lower(charge, label.max_charge);
    return label.charge < charge ? holding(tables, curves, label, charge) : label;
}

// Returns the label's points that come by `closes`, as they are once they have waited until `opens`.
__device__ __forceinline__ Label within_window(const Curves& curves, Label label, double opens, double closes) {
    if (label.charge < label.max_charge) {
        const double charged_for = charging_time(curves, label.curve, label.level);
        const double max_charge = charge_at(curves, label, charged_for + (closes - label.time));
        if (label.time < opens) {  // The wait is better spent charging. Where there is any, charging is no cost.
            double charge = charge_at(curves, label, charged_for + (opens - label.time));
            if (HAS_DAY_RULES) charge = lower(charge, max_charge);  // A release may come after the break's window.
            label.level += charge - label.charge;
            label.charge = charge;
        }
        label.max_charge = max_charge;
    }
    label.time = higher(opens, label.time);
    return label;
}

// Says whether `ours` can do whatever `theirs` can, for no more. Between two breakpoints of `theirs` our lag is convex,
// so only those count. The highest is tried first, since it fails most often.
__device__ __forceinline__ bool dominates(const Tables& tables, const Label& ours, const Label& theirs) {
    const double latest = theirs.time * ONE_PLUS_EPSILON + tables.time_epsilon,
                 dearest = theirs.cost * ONE_PLUS_EPSILON;
    const bool goes_as_far =
        (ours.last >= theirs.last) & (ours.max_charge >= theirs.max_charge - tables.energy_epsilon);
    if (!(goes_as_far & (ours.time <= latest) & (ours.cost <= dearest))) return false;
    if (!tables.partial || ours.charge >= theirs.max_charge) return true;
    // One loop visits the highest point and then the breakpoints, so that the curves' code is compiled once.
    double charge = theirs.max_charge, passed = ours.charge;
#pragma unroll 1
    do {
        const double lag = delay_for(tables.curves, ours, charge) - delay_for(tables.curves, theirs, charge);
        if (!((ours.time + lag <= latest) & (ours.cost + tables.time_weight * lag <= dearest))) return false;
        charge = passed = passed < theirs.charge ? theirs.charge : next_breakpoint(tables, theirs, passed);
    } while (charge < theirs.max_charge);
    return true;
}
