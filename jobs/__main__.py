"""The entry point of the `ullage` command."""

import gc


def main() -> None:
    # Loading the libraries makes many objects and no garbage. Collecting meanwhile, and again at
    # exit, would be a good part of a short run.
    gc.disable()
    from jobs import cli

    gc.freeze()
    gc.enable()
    cli.main()


if __name__ == "__main__":
    main()
