"""A program written against a release keeps working."""

from tests.promises.surface import breaks, facts, promised


def test_nothing_that_was_released_is_removed_or_changed():
    assert len(promised()) > 1000
    assert breaks(promised(), facts()) == []


def test_what_is_new_has_been_added_to_the_snapshot():
    assert sorted(facts() - promised()) == [], "run `python -m tests.promises.surface`"


def test_a_removal_and_a_new_demand_are_breaks_and_an_addition_is_not():
    before = {"route GET /a", "route GET /a takes x: string", "route GET /a requires x"}
    after = {"route GET /a", "route GET /a requires y", "route GET /b", "route GET /b requires z"}
    assert breaks(before, after) == ["route GET /a requires y", "route GET /a takes x: string"]
