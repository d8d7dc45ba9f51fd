"""A worker process. It is run as a script, and imports nothing of ours so that it starts quickly.

Standard input brings the module path, the function, and then one argument after the other. Each
answer is (True, value) or (False, (pickled exception or None, traceback)).
"""

import os
import pickle
import signal
import sys
import traceback


def _failure(error: BaseException) -> bytes:
    import cloudpickle

    text = traceback.format_exc()
    try:
        return pickle.dumps((False, (cloudpickle.dumps(error), text)))
    except Exception:
        return pickle.dumps((False, (None, text)))


def serve() -> None:
    # Ctrl-C reaches the whole process group. The parent decides what becomes of the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The function, and any program that it starts, must not touch the pipes.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):
        # A forked process that kept this pipe open would hide the worker's death.
        os.register_at_fork(after_in_child=lambda: os.dup2(0, answers.fileno()))
    sys.path[:], pickled = pickle.load(requests)
    function = None
    while True:
        argument = pickle.load(requests)
        try:
            function = pickle.loads(pickled) if function is None else function
            answer = pickle.dumps((True, function(argument)))
        except Exception as error:
            answer = _failure(error)
        sys.stdout.flush()
        answers.write(answer)
        answers.flush()


if __name__ == "__main__":
    try:
        serve()
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        os._exit(0)
