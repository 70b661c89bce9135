"""Tells which case a failure belongs to, be it a wrong answer or a crash."""

from contextlib import contextmanager


@contextmanager
def noted(note):
    __tracebackhide__ = True
    try:
        yield
    except Exception as error:
        error.add_note(str(note))
        raise
