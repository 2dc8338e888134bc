// The entry point that copies a caller's device array into 16-bit rows, with one block per row. As in
// validation/permutations.py, a value that is no customer becomes BAD_ID and never wraps.
//
// Permutations count from 0 if the first of them holds a 0. The copy always counts from 1, so that the host need not
// wait to learn which it is. What has been added to each id is left in `shift`.

constexpr u16 BAD_ID = 0xffff;

extern "C" __global__ void narrow_rows(const Numbers source, int first_row, u16* rows, int n, int highest,
                                       bool are_permutations, u16* shift) {
    bool has_zero = false;
#pragma unroll 1
    for (int column = lane_id(); column < n && are_permutations; column += WARP) has_zero |= source.at(0, column) == 0;
    const int added = warp_ballot(has_zero) ? 1 : 0;
    const i64 row = i64(first_row) + blockIdx.x;
#pragma unroll 1
    for (int column = lane_id(); column < n; column += WARP) {
        const double value = source.at(row, column);
        rows[row * n + column] = is_whole_up_to(value, highest) ? u16(value) + added : BAD_ID;
    }
    if (row == 0 && lane_id() == 0) *shift = added;
}
