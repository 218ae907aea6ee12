import os
import threading

from ed_deap.core.copies import can_fork, environment_defaults


def test_a_process_with_a_second_thread_is_not_copied():
    answers = []
    thread = threading.Thread(target=lambda: answers.append(can_fork()))
    thread.start()
    thread.join()
    assert answers == [False]


def test_defaults_yield_to_the_users_variables_and_end_with_their_block(monkeypatch):
    monkeypatch.setenv("MINE", "4")
    monkeypatch.delenv("UNSET", raising=False)
    with environment_defaults({"MINE": "1", "UNSET": "1"}):
        assert (os.environ["MINE"], os.environ["UNSET"]) == ("4", "1")
    assert os.environ["MINE"] == "4" and "UNSET" not in os.environ
