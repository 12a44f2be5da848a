import pytest

from tests.support.docs import following
from tests.support.hookline import Api


@pytest.mark.timeout(400)
def test_the_guide_works_as_written(tmp_path):
    with following("docs/sending.md", tmp_path) as reader:
        for text in ("404 not_found", '"total": 12.50}', '"total": 7.10}', "refused", "Queued 1 delivery", "#token="):
            assert text in reader.output
        assert "the endpoint was disabled then" in reader.output
        with Api(reader.url, (reader.directory / "hookline-data/admin-token").read_text().strip()) as server:
            assert len(server.wait_deliveries("success", 7, type="order.paid")) == 7
