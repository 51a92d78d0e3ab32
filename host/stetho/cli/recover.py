"""`stetho recover`."""

import argparse
from contextlib import suppress
from pathlib import Path

from stetho.cli import port_flags
from stetho.cli.advice import EXIT_FAILED, complain
from stetho.errors import StethoError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "This only reads: it changes no file on the board or in IMAGE."
    parser.add_argument(
        "image",
        metavar="IMAGE",
        nargs="?",
        type=Path,
        help="a copy of the flash (default: read it from the board, into DIR)",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="DIR",
        type=Path,
        default=Path("stetho-recovered"),
        help="where the recordings go (default: %(default)s)",
    )
    port_flags.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from stetho.usb.boot_loader import BootLoader
    from stetho.usb.link import connect
    from stetho.usb.ports import choose_port, open_port
    from stetho.usb.recover import read_image, recover

    image = args.image
    if image is None:
        port = choose_port(args.port)
        open_port(port, args.line_control).close()  # for its advice
        with BootLoader(port, args.line_control) as loader:
            used_mb = loader.used_mb
            print(
                f"Reading {used_mb:.1f} MB of flash. Each takes half a minute or more.", flush=True
            )
            image = loader.save_file_system(args.output)
        if loader.can_restart:
            with suppress(StethoError), connect(port):  # The restart has cleared its clock.
                pass
        else:
            print("The chip is still in its boot loader. Press RESET to start the device.")
    found = recover(read_image(image), args.output)
    if not found.whole and not found.damaged:
        complain(f"{image}: no recordings found. Check that it is the whole flash of a stetho.")
        return EXIT_FAILED
    print(f"Recovered {len(found.whole)} whole recordings to {args.output}.")
    for path in found.damaged:
        print(f"Only part of {path} was left.")
    if found.damaged:
        print("Recordings that were deleted after a pull leave such parts too.")
    return 0
