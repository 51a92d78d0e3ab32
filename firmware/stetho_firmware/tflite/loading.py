"""Loads a .tflite file on MicroPython, with no host to plan it."""

from stetho_firmware.kernels import viper
from stetho_firmware.tflite.description import Description, read_description
from stetho_firmware.tflite.network import Network
from stetho_firmware.tflite.planning import plan_network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO


def load(stream: "BinaryIO") -> "tuple[Description, Network]":
    description = read_description(stream)
    return description, Network(viper, stream, plan_network(stream, description))
