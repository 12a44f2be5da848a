"""The guides' tests mean something only if a broken block fails them."""

import socket

import pytest

from tests.support.docs import following, run_page

PAGE = """
```toml file=note.toml
port = "127.0.0.1:8000"
```
```sh skip
hookline serve
false
```
```sh
python -m http.server 8000 --bind 127.0.0.1 &  # the reader's own receiver
export FOUND=$(curl -sf http://127.0.0.1:8000/note.toml)
hookline console
```
```python
import os
found = os.environ["FOUND"]
```
```python
print("saw", found, "PLACEHOLDER")
```
"""


def test_blocks_share_their_state_and_nothing_is_left_running(tmp_path):
    (tmp_path / "page.md").write_text(PAGE)
    with following(tmp_path / "page.md", tmp_path, replace={"PLACEHOLDER": "real"}) as reader:
        assert f'saw port = "127.0.0.1:{reader.ports[8000]}" real' in reader.output
        assert f"{reader.url}/admin/webhooks#token=" in reader.output
    for port in reader.ports.values():
        with pytest.raises(ConnectionError):
            socket.create_connection(("127.0.0.1", port))


@pytest.mark.parametrize("block", ["sh\nfalse | cat\necho after", "python\nraise ValueError"])
def test_a_failing_block_fails_the_page(tmp_path, block):
    (tmp_path / "page.md").write_text(f"```{block}\n# no need for hookline serve\n```")
    with pytest.raises(AssertionError, match="did not succeed"):
        run_page(tmp_path / "page.md", tmp_path)
