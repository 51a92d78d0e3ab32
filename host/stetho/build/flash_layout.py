"""The layout of the flash under the official image, and its littlefs geometry."""

from pathlib import Path

from littlefs import LittleFS, LittleFSError, UserContext

FLASH_SIZES_MB = (4, 8, 16)
FLASH_BYTES = min(FLASH_SIZES_MB) << 20
MICROPYTHON_AT = 0x1000
FILES_AT = 0x20_0000  # The file system runs from here to the end of the flash.
BLOCK_BYTES = 4096
ERASED = b"\xff"


def file_system(image: bytearray, commit_bytes: int = 32) -> LittleFS:
    """A littlefs that works on `image` in place.

    It is returned unmounted, because littlefs-python formats an image that it fails to mount.
    """
    return LittleFS(
        UserContext(buffer=image),
        mount=False,
        block_size=BLOCK_BYTES,
        block_count=len(image) // BLOCK_BYTES,
        read_size=32,
        prog_size=commit_bytes,
        cache_size=max(128, commit_bytes),
    )


def mounts(path: Path) -> bool:
    try:
        return (FILES_AT + path.stat().st_size) / (1 << 20) in FLASH_SIZES_MB and not file_system(
            bytearray(path.read_bytes())
        ).mount()
    except LittleFSError:
        return False


def image_holding(files: dict[str, bytes], flash_mb: int = min(FLASH_SIZES_MB)) -> bytearray:
    """The file system of a board with this much flash."""
    image = bytearray(ERASED * ((flash_mb << 20) - FILES_AT))
    system = file_system(image, commit_bytes=1024)  # as `stetho flash` writes them
    system.format()
    system.mount()
    for name, content in files.items():
        if "/" in name:
            system.makedirs(name.rpartition("/")[0], exist_ok=True)
        with system.open(name, "wb") as file:
            file.write(content)
    system.unmount()
    return image
