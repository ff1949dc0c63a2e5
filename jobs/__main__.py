"""The entry point of the `ullage` command."""

import gc
import os


def main() -> None:
    # Loading the libraries makes many objects and no garbage. Collecting meanwhile, and again at
    # exit, would be a good part of a short run.
    gc.disable()
    # Nothing here multiplies matrices, yet NumPy would start a thread for each of the host's cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from jobs import cli

    gc.freeze()
    # An import or a search keeps most of what it makes, so frequent collections find little.
    gc.set_threshold(50_000)
    gc.enable()
    cli.main()


if __name__ == "__main__":
    main()
