"""The screens of one site: where it is, and its recording."""

from stetho_firmware import board
from stetho_firmware.app import chest, display, labels
from stetho_firmware.app.capture import BAR_COLUMNS
from stetho_firmware.app.language import _

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stetho_firmware.schema import ExamRecord

_BAR_PAGE, _BAR_LEFT = 4, 1


def place(record: "ExamRecord", site: str) -> None:
    display.begin(labels.site_name(site), labels.number(record))
    chest.draw(site)
    display.finish(_("Record"), _("Skip"))


def recording(site: str) -> None:
    """Draws the screen of a capture, and opens the progress bar that the sampling loop fills."""
    display.begin(labels.site_name(site))
    display.text(_("Keep still 15 s"), 16, display.WIDTH // 2, 1)
    display.canvas.rect(_BAR_LEFT - 1, 8 * _BAR_PAGE - 1, BAR_COLUMNS + 2, 10, 1)
    display.finish("", _("Stop"))
    board.open_bar(_BAR_PAGE, _BAR_LEFT)


def saving() -> "tuple[bytearray, str]":
    """Drawn ahead, to be shown when the capture ends and these screens have been unloaded."""
    display.begin(_("Saving"))
    display.paragraph(_("You can lift the chestpiece now."), 14)
    return display.picture()


def no_room() -> None:
    display.notice(_("No room"), _("This site cannot be repeated. Skip to go on."), _("OK"))
