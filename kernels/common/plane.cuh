// Distances between coordinates. Without fused multiply-adds this rounds as engines/plane.py does.

__device__ __forceinline__ double plane_distance(double dx, double dy, double round_steps, double round_offset) {
    const double length = sqrt(dx * dx + dy * dy);
    return round_steps != 0 ? floor(length * round_steps + round_offset) / round_steps : length;
}
