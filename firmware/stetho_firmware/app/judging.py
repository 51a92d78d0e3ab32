"""Analyses the capture buffers. It is a late unit, so the screens have its heap between takes."""

from stetho_firmware.analysis import verdict
from stetho_firmware.analysis.pcg.analyser import ignore_event
from stetho_firmware.analysis.pipeline import analyse
from stetho_firmware.app.buffers import ECG, PCG

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stetho_firmware.analysis.models import Models
    from stetho_firmware.analysis.protocols import Kernels
    from stetho_firmware.schema import CaptureReport, Finding


def finding_of(kernels: "Kernels", models: "Models", capture: "CaptureReport") -> "Finding":
    """Overwrites the samples, as the analysis works in their memory.

    The ECG's own quality decides whether it is used. The leads-off pin does not, because hum or a
    long cable can raise it over a good ECG.
    """
    # The frame network runs after the ECG and the envelope are done with, and before the HSMM.
    models.murmur.spare = kernels.as_bytes(ECG)  # type: ignore[attr-defined]
    result = analyse(
        kernels,
        models,
        (len(PCG), lambda first, count: PCG),
        (len(ECG), lambda first, count: ECG),
        ignore_event,
        kernels.as_bytes(PCG),
        kernels.as_bytes(ECG),
    )
    if verdict.has_lost_time(capture):
        verdict.allow_for_flaw(result, verdict.LOST_TIME)
    return result
