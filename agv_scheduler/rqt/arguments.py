"""The screen's command line, under rqt and alone."""

import argparse

from agv_scheduler.ros import names


def parse(words: list[str], program: str, namespace: str = "/") -> argparse.Namespace:
    """Bad arguments raise SystemExit, after a message."""
    parser = argparse.ArgumentParser(program, description="Watch and operate a fleet of AGVs.")
    parser.add_argument(
        "--namespace", type=_namespace, default=namespace, help="the fleet's namespace"
    )
    parser.add_argument(
        "--stale-after",
        type=_seconds,
        default=3.0,
        metavar="S",
        help="wall seconds without a message after which the screen is greyed out (default: 3)",
    )
    return parser.parse_args(words)


def _namespace(text: str) -> str:
    try:
        return names.absolute(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _seconds(text: str) -> float:
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError("must be a number above 0")
