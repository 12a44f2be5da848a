import re

from tests.support.docs import following
from tests.support.hookline import ROOT


def test_the_first_steps_give_a_verified_webhook(tmp_path):
    with following("README.md", tmp_path) as reader:
        reader.wait_for("200  verified  order.paid")


def test_every_link_and_make_target_in_the_docs_exists_and_every_page_is_listed():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
    targets = set(re.findall(r"(?m)^([a-z-]+):", (ROOT / "Makefile").read_text()))
    for page in pages:
        text = page.read_text()
        links = re.findall(r"\]\((?!https?:)([^)#\s]+)", text)
        assert [link for link in links if not (page.parent / link).exists()] == [], page
        assert set(re.findall(r"(?m)(?:^|`)make ([a-z-]+)", text)) <= targets, page
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in pages if page.name != "README.md" and f"{page.name})" not in readme] == []


def test_every_file_that_the_architecture_page_names_exists():
    named = re.findall(r"`([\w/]+(?:/|\.py))`", (ROOT / "docs/architecture.md").read_text())
    assert len(named) > 30
    assert [name for name in named if not any((top / name).exists() for top in (ROOT, ROOT / "src/hookline"))] == []
