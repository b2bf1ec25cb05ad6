"""Joining the segments of a route."""

from gpuaco.search.segment import Segment, join


def test_segments_join_as_worked_by_hand():
    drop, collect = Segment(2, 5, 1, 5, 0, 10, 20), Segment(3, 2, 7, 7, 0, 40, 50)
    assert join(False, drop, 10, collect)[:4] == (15, 7, 8, 8)
    assert join(True, drop, 10, collect) == (23, 7, 8, 8, 0, 20, 20)
    assert join(True, collect, 10, drop) == (15, 7, 8, 12, 33, 40, 40)
