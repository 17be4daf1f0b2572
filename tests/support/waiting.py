import time


def eventually(condition):
    """Wait for what a server does in its own time. The bound only keeps a failure from hanging."""
    give_up_at = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up_at, "it never happened"
        time.sleep(0.02)
