// Keeps the time along a simulated route. It is the twin of fpscp_gpu/decoding/clock.py.

struct Clock {
    double time;
    double waited = 0;
    double most_delay = infinity();  // By which the route so far could have begun later.
    bool is_in_time = true;

    // Waits for a window, which with its tolerance closes at `due`.
    __device__ __forceinline__ void wait(double opens, double closes, double due) {
        is_in_time &= time <= due;
        most_delay = fmin(most_delay, waited + fmax(closes - time, 0.0));
        wait_until(opens);
    }

    __device__ __forceinline__ void wait_until(double opens) {
        waited += fmax(opens - time, 0.0);
        time = fmax(time, opens);
    }

    __device__ __forceinline__ void rest(const Vehicle& vehicle) {
        wait(vehicle.break_opens, vehicle.break_closes, vehicle.break_due);
        time += vehicle.break_duration;
    }

    // Takes the break with so much time `first` and so much `then`, while the vehicle charges.
    __device__ __forceinline__ void rest_while_charging(const Vehicle& vehicle, double charging, double first,
                                                        double then) {
        wait(0, vehicle.break_closes - first, vehicle.break_due - first);
        time += fmax(charging, first + vehicle.break_duration + then);
        wait_until(vehicle.break_opens + vehicle.break_duration + then);
    }

    // Stays at a station. A break there overlaps the charging, unless the two are taken in turn.
    __device__ __forceinline__ void stop(const Vehicle& vehicle, double charging, bool is_in_turn, bool rests_first,
                                         bool rests_last) {
        time += vehicle.stop_time;
        if (!is_in_turn && (rests_first || rests_last)) return rest_while_charging(vehicle, charging, 0, 0);
        if (rests_first) rest(vehicle);
        time += charging;
        if (rests_last) rest(vehicle);
    }

    __device__ __forceinline__ void reload(const Vehicle& vehicle, double charging, bool rests_first, bool rests_last) {
        const double first = rests_last ? vehicle.reload_time : 0;
        if (rests_first || rests_last) rest_while_charging(vehicle, charging, first, vehicle.reload_time - first);
        else time += fmax(charging, vehicle.reload_time);
    }
};
