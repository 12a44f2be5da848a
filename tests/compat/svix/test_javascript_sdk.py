import subprocess
from pathlib import Path

import pytest

from tests.support.hookline import ADMIN_TOKEN


@pytest.mark.one_engine
def test_every_operation_works_through_the_javascript_sdk(start):
    command = ["node", Path(__file__).with_name("sdk.mjs"), start(allow_http=True).url, ADMIN_TOKEN]
    done = subprocess.run(command, capture_output=True, text=True, timeout=150)
    assert (done.returncode, done.stdout) == (0, "every operation passed\n"), done.stderr
