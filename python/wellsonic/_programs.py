"""The entry points of the two programs."""

import sys

from . import _native


def main() -> int:
    return _native.main(["wellsonic", *sys.argv[1:]])


def infer_main() -> int:
    return _native.infer_main(["wellsonic-infer", *sys.argv[1:]])
