// Builds the tables of many instances in the plane, one block for each. It is the twin of cpu/build.py.

// These two are as in unfilled_tables.py.
struct BuilderNumbers {
    double longest_leg, consumption_rate, energy_units, most_energy;
};

struct BuilderInputs {
    Span<const BuilderNumbers> of_instance;
    Span<const double> points;  // From here on, a row per instance.
    Span<const u16> is_useful;
    Span<double> lengths;
    double distance_bits;
};

template <class T>
__device__ __forceinline__ T* writable(const T* table) {
    return const_cast<T*>(table);
}

__device__ __forceinline__ i64 warp_max(i64 value) { return -warp_min(-value); }

__device__ __forceinline__ i64 distance_units(double length, double scale) {
    return length * scale < double(INFINITE) ? i64(ceil(length * scale)) : INFINITE;
}

// Floyd and Warshall's algorithm. The row and the column of `middle` do not change in its round.
__device__ __forceinline__ void shorten_by_station_paths(double* lengths, i16* previous, int size, int a, int b,
                                                         int middle) {
    const double through = lengths[a * size + middle] + lengths[middle * size + b];
    if (through < lengths[a * size + b] * (1 - 1e-15)) {
        lengths[a * size + b] = through;
        previous[a * size + b] = previous[middle * size + b];
    }
}

__device__ __forceinline__ double hop_length(const BuilderNumbers& numbers, const double* points, int a, int b) {
    const double length = plane_distance(points[2 * a] - points[2 * b], points[2 * a + 1] - points[2 * b + 1], 0, 0);
    return length * numbers.consumption_rate <= numbers.most_energy ? length : infinity();
}

// For one lane by itself: fills in a node's order, access and depot paths, as cpu/access.py does.
__device__ __forceinline__ void describe_access(const Tables& tables, int node) {
    const Side& side = tables.outbound;
    const int size = tables.num_charging_nodes;
    const i64 *const distances = side.distance.row(node), *const energies = side.energy.row(node);
    i16* const order = writable(side.order.row(node));
    for (int next = 0; next < size; ++next) {
        int rank = next;
        for (; rank && energies[order[rank - 1]] > energies[next]; --rank) order[rank] = order[rank - 1];
        order[rank] = next;
    }
    Access access = {INFINITE, energies[order[0]], 0, INFINITE, INFINITE, (node + 1) * size, 0, order[0]};
    i64 shortest = INFINITE, by_nearest = INFINITE;
    for (int rank = 0; rank < size && energies[order[rank]] <= tables.battery; ++rank) {
        const int stop = order[rank];
        const i64 home = min(distances[stop] + tables.station_paths.row(stop)[0], INFINITE);
        if (rank == 0) access.distance = distances[stop], by_nearest = home;
        access.least_distance = min(access.least_distance, distances[stop]);
        if (home < shortest + (stop == 0 && home < INFINITE)) {
            writable(side.depot_paths.data)[--access.first_path] = {home, energies[stop], stop};
            ++access.num_paths;
            access.depot_energy = energies[stop];
            shortest = home;
        }
    }
    if (by_nearest < INFINITE) access.depot_extra = by_nearest - shortest;
    writable(side.access.data)[node] = access;
    writable(tables.depot_distances.data)[node] = {shortest, shortest};
}

extern "C" __global__ void __launch_bounds__(WARP, 16)
    build_tables(const PerInstance<CachedTables> all_tables, const BuilderInputs inputs, int first_instance) {
    const int instance = first_instance + blockIdx.x;
    Tables& tables = all_tables[instance].tables;
    const BuilderNumbers numbers = inputs.of_instance[instance];
    const double* const points = inputs.points.row(instance);
    const u16* const is_useful = inputs.is_useful.row(instance);
    const int size = tables.num_charging_nodes, pairs = size * size;
    double* const lengths = inputs.lengths.data + i64(instance) * pairs;
    i16* const previous = writable(tables.previous.data);
    i64* const station_paths = writable(tables.station_paths.data);

    for (int at = lane_id(); at < pairs; at += WARP) {
        lengths[at] = hop_length(numbers, points, at / size, at % size);
        previous[at] = at / size;
    }
    for (int middle = 0; middle < size; ++middle) {
        __syncwarp();
        for (int at = lane_id(); at < pairs; at += WARP)
            shorten_by_station_paths(lengths, previous, size, at / size, at % size, middle);
    }
    __syncwarp();
    double longest_station_path = 0;
    for (int at = lane_id(); at < pairs; at += WARP) {
        if (is_useful[at / size] && is_useful[at % size] && lengths[at] < infinity())
            longest_station_path = fmax(longest_station_path, lengths[at]);
    }
    const double step =
        2 * (numbers.longest_leg + __longlong_as_double(warp_max(__double_as_longlong(longest_station_path))));
    const double scale =
        step > 0 ? ldexp(1.0, int(fmin(floor(inputs.distance_bits - log2(step) - 1e-9), 1000.0))) : 1;

    i64 most_station_path = 0, most_leg = 0;
    for (int at = lane_id(); at < pairs; at += WARP) {
        const int a = at / size, b = at % size;
        const double length = tables.single_stop ? hop_length(numbers, points, a, b) : lengths[at];
        station_paths[at] = is_useful[a] && is_useful[b] ? distance_units(length, scale) : INFINITE;
        if (station_paths[at] < INFINITE) most_station_path = max(most_station_path, station_paths[at]);
    }
    const Side& side = tables.outbound;
    const int columns = side.distance.columns, legs = side.distance.length * columns;
    for (int at = lane_id(); at < legs; at += WARP) {
        const int stop = at % columns;
        i64 distance = INFINITE, energy = tables.battery + 1;
        if (stop < size) {
            const Site site = tables.sites[at / columns];
            const double length = plane_distance(site.x - points[2 * stop], site.y - points[2 * stop + 1], 0, 0);
            distance = distance_units(length, scale);
            const double units = numbers.consumption_rate * length * numbers.energy_units;
            if (is_useful[stop]) energy = i64(rint(fmin(units, double(energy))));
        }
        writable(side.distance.data)[at] = distance;
        writable(side.energy.data)[at] = energy;
        if (distance < INFINITE) most_leg = max(most_leg, distance);
    }
    const u64 longest = 2 * u64(warp_max(most_leg)) + warp_max(most_station_path);
    int coarse_bits = 0;
    while (longest >> coarse_bits >> 28) ++coarse_bits;
    for (int at = lane_id(); at < legs; at += WARP) {
        const i64 distance = side.distance[at];
        writable(side.coarse_distance.data)[at] = distance < INFINITE ? distance >> coarse_bits : COARSE_INFINITE;
    }
    __syncwarp();
    for (int node = lane_id(); node < side.access.length; node += WARP) describe_access(tables, node);
    __syncwarp();
    for (int at = lane_id(); at < pairs && tables.single_stop; at += WARP) {  // The hops served only the depot paths.
        station_paths[at] = at / size == at % size ? 0 : INFINITE;
        previous[at] = at / size;
    }
    if (lane_id() == 0) tables.distance_scale = scale, tables.coarse_bits = coarse_bits;
}
