"""What the blocks' descriptions for GNU Radio Companion call."""

import inspect


def refuse(sentence: str) -> bool:
    """Ends an assertion that has failed, so that Companion shows this sentence in its place.

    Companion would show the assertion's code, and offers no other way. So this finds the block that
    is being checked, and gives it the message. If it finds none, the assertion fails as usual.
    """
    frame = inspect.currentframe()
    while frame:
        block = frame.f_locals.get("self")
        if block is not None and hasattr(block, "asserts") and hasattr(block, "add_error_message"):
            block.add_error_message(sentence)
            return True
        frame = frame.f_back
    return False
