import threading

import pytest

import explorer as ex
from explorer.stage.computations import Scene
from explorer.stage.shared_results import SharedResults


@pytest.mark.parametrize("first_leaves", [False, True])
def test_visitors_share_one_computation(first_leaves):
    once, waiting, runs, found = SharedResults(size=1), threading.Event(), [], []
    second = threading.Thread(
        target=lambda: found.append(once.get("key", work, lambda _: waiting.set()))
    )

    def work(progress):
        runs.append(1)
        if len(runs) == 1:
            second.start()
            assert waiting.wait(30)
            if first_leaves:
                raise ex.Cancelled
        return "region"

    try:
        once.get("key", work, print)
    except ex.Cancelled:
        assert first_leaves
    second.join()
    assert (found, len(runs)) == (["region"], 1 + first_leaves)


def test_visitors_with_the_same_settings_share_one_run():
    runs, shared, first, second = [], SharedResults(size=1), Scene(), Scene()

    def work(progress):
        runs.append(progress)
        yield first
        yield second

    leader, follower, heir = (shared.stream("key", work, lambda _: None) for _ in range(3))
    assert next(leader) is first and next(follower) is first and next(heir) is first
    assert len(runs) == 1
    leader.close()  # its visitor has left
    assert [scene is second for scene in (*heir, *follower)] == [True, True]
    assert len(runs) == 2
