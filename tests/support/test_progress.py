import os
import pty
import sys
import time

from fctheory.support import progress


def test_a_long_step_is_not_silent_on_a_terminal(monkeypatch):
    screen, terminal = pty.openpty()
    monkeypatch.setattr(progress, "PATIENCE", 0.01)
    monkeypatch.setattr(progress, "_SILENCE", 0.01)
    monkeypatch.setattr(progress.multiprocessing, "parent_process", lambda: None)
    with os.fdopen(terminal, "w") as stream:
        monkeypatch.setattr(sys, "stderr", stream)
        with progress.heartbeat():
            time.sleep(0.1)
            assert os.read(screen, 100).startswith(b"working")
    os.close(screen)
