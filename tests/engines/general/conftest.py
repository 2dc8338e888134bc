import pytest

from fpscp_gpu.engines.general import decoder


@pytest.fixture
def without_forward_labelling(monkeypatch):
    build = decoder.build_tables
    monkeypatch.setattr(decoder, "build_tables", lambda instance: build(instance)._replace(has_work_limit=False))
