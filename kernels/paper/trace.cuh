// Reads a tour backwards from the predecessors, and so writes it from the end of its buffer.

struct Tour {
    int* nodes;
    int room;  // The nodes before this index are unwritten. Below 0, the tour did not fit.

    __device__ void add_charging_node(const Tables& tables, int charging_node) {
        if (--room >= 0 && lane_id() == 0) nodes[room] = charging_node ? tables.num_customers + charging_node : 0;
    }

    // Adds the station path from `start`, without `start` itself.
    __device__ void add_station_path(const Tables& tables, int start, int end) {
        for (; end != start && room >= 0; end = tables.previous.row(start)[end]) add_charging_node(tables, end);
    }

    __device__ void add_customers(const int* first, int count) {
        room -= count;
        for (int k = lane_id(); k < count && room >= 0; k += WARP) nodes[room + k] = first[k];
    }
};

// Returns the length of the tour, which is more than `capacity` if it did not fit.
__device__ int trace(const Tables& tables, const int* customers, const Predecessor* predecessors, int label, int* nodes,
                     int capacity) {
    Tour tour = {nodes, capacity};
    __syncwarp();  // Other lanes wrote the predecessors.
    while (label != NO_PARENT) {
        const Predecessor how = predecessors[label];
        const int entry = entry_of(how.stops), exit = exit_of(how.stops);
        const bool via_depot = is_via_depot(how.stops);
        if (via_depot) tour.add_station_path(tables, 0, exit);
        tour.add_station_path(tables, entry, via_depot ? 0 : exit);
        tour.add_charging_node(tables, entry);
        label = how.parent;
        if (label != NO_PARENT)
            tour.add_customers(customers + predecessors[label].position, how.position - predecessors[label].position);
    }
    return capacity - tour.room;
}
