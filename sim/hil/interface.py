"""The two descriptions of the link that users can ask for."""

from hil_stubs.packets.document import interface_document
from sim.errors import InputError

__all__ = ["interface_document", "xtce_dictionary"]


def xtce_dictionary() -> str:
    """Every packet, as XTCE 1.2."""
    try:
        from hil_stubs.packets.xtce import dictionary_xml
    except ModuleNotFoundError:
        raise InputError(
            "XTCE needs an extra. In a clone of fswsim, run: pip install '.[xtce]'"
        ) from None
    return dictionary_xml()
