import threading

from mcdit.workers.slot.runner import Ticker
from testbed.servers import until


def test_it_ticks_again_after_its_thread_has_ended():
    ticker, threads = Ticker(0.001), []
    for _ in range(2):
        threads.clear()
        with ticker.calling(lambda: threads.append(threading.current_thread())):
            until(lambda: len(threads) >= 2, 30)
        threads[0].join(30)
        assert not threads[0].is_alive()
