"""How a command tells its caller what happened."""

import sys

PROVED, NOT_PROVED, BAD_INPUT = 0, 1, 2


def complain(message: str) -> None:
    print(f"chebcont: {message}", file=sys.stderr)
