"""`improve_batch` on a batch of instances."""

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.engines import pieces
from fpscp_gpu.engines.choice import any_engine_for
from fpscp_gpu.runtime.cuda.arrays import is_on_device, to_host
from fpscp_gpu.runtime.cuda.device import Uploads
from fpscp_gpu.search.cuda.data import device_search_data_of
from fpscp_gpu.search.cuda.program import search_program_of
from fpscp_gpu.search.data import search_data_of
from fpscp_gpu.search.stacked_data import stacked_search_data_of

from ..batch_cases import assert_same_tables, feasible_batch, random_batch, rows_for
from ..support import ROUNDS, assert_close

each_model = pytest.mark.parametrize("is_general", [False, True], ids=["paper", "general"])


@each_model
def test_each_instance_gets_the_search_data_that_it_would_by_itself(is_general):
    """An instance in which nothing closes has no windows by itself, and in a batch it may have open ones."""
    for seed in range(4 * ROUNDS):
        batch = random_batch(np.random.default_rng(seed), is_general=is_general)
        on_host, on_device = stacked_search_data_of(batch), device_search_data_of(batch)
        for index, instance in enumerate(batch):
            alone = search_data_of(instance)
            if len(alone.windows) == len(on_host[index].windows):
                assert_same_tables(on_host[index], alone)
                assert_same_tables(on_device[index], device_search_data_of(instance).first, rtol=1e-6)
            else:
                assert np.isinf(on_host[index].windows["closes"]).all()


@each_model
def test_rows_get_no_dearer_and_their_costs_are_exact(backend, is_general):
    for seed in range(ROUNDS // (1 if backend == "cpu" else 4)):
        rng = np.random.default_rng(seed)
        batch = random_batch(rng, is_general=is_general)
        rows = rows_for(batch, rng, each=2)
        better = fp.improve_batch(batch, rows, effort=0.2, backend=backend)
        assert (np.sort(better.perms) == np.sort(rows)).all()
        assert_close(better.costs, fp.decode_batch(batch, better.perms).costs)
        assert (better.costs <= fp.decode_batch(batch, rows).costs * (1 + 1e-9)).all()
        for index in np.flatnonzero(better.feasible[:, 1]):
            assert_close(fp.check_solution(batch[index], better.solution((index, 1))), better.costs[index, 1])


@each_model
@pytest.mark.parametrize("num_stations", [5, 30])
def test_each_instance_gets_the_rows_that_it_would_by_itself(backend, is_general, num_stations):
    """One generator draws the same seeds for the rows, whether in one call or in one for each instance."""
    batch = feasible_batch(4, 25, is_general, num_stations=num_stations)
    rows = fp.knn_permutations(batch, 2, seed=0)
    together = fp.improve_batch(batch, rows, 0.3, np.random.default_rng(1), threads=1, backend=backend)
    rng = np.random.default_rng(1)
    alone = [fp.improve_batch(*each, 0.3, rng, backend=backend).perms for each in zip(batch, rows, strict=True)]
    np.testing.assert_array_equal(together.perms, alone)
    assert (together.costs < 0.95 * fp.decode_batch(batch, rows).costs).all()


@each_model
def test_pieces_and_devices_make_no_difference(monkeypatch, backend, is_general):
    import cupy

    whole, cut = (feasible_batch(5, 12, is_general) for _ in range(2))
    rows = rows_for(whole, np.random.default_rng(0), each=1)[:1, 0]  # All get the same row.
    expected = fp.improve_batch(whole, rows, 0.2, backend=backend, devices="all" if backend == "cuda" else None)
    for batch in (whole, cut):
        if batch is cut:
            monkeypatch.setattr(pieces, "MOST_TABLE_BYTES", 2 * pieces.table_bytes(cut, for_search=True))
        found = fp.improve_batch(batch, cupy.asarray(rows) if backend == "cuda" else rows, 0.2)
        assert is_on_device(found.perms) == is_on_device(found.costs) == (backend == "cuda")
        assert (found.perms.shape, to_host(found.perms).tolist()) == ((5, 12), expected.perms.tolist())
        assert_close(to_host(found.costs), expected.costs)


@each_model
def test_the_bound_on_the_tables_holds(is_general):
    for n, num_stations in ((3, 0), (40, 1), (70, 17)):
        batch = feasible_batch(20, n, is_general, num_stations=num_stations)
        uploads = Uploads()
        any_engine_for(batch).decoder(batch).tables_on(0, uploads)
        assert sum(each.nbytes for each in uploads.arrays) <= 20 * pieces.table_bytes(batch, for_search=False)
        search_program_of(batch).tables_on(0, uploads)
        stacked_search_data_of(batch).packed(uploads.address_of)
        assert sum(each.nbytes for each in uploads.arrays) <= 20 * pieces.table_bytes(batch, for_search=True)


def test_a_bad_row_names_its_instance(backend):
    batch = feasible_batch(3, 5, is_general=False)
    rows = fp.knn_permutations(batch, 2, seed=0)
    rows[2, 1, 0] = rows[2, 1, 1]
    with pytest.raises(ValueError, match="instance 2: row 1, column 1"):
        fp.improve_batch(batch, rows, backend=backend)
