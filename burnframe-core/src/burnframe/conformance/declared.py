"""The checks of what a component declares. Each yields its reasons for failing."""

import json
from collections.abc import Iterator

from burnframe.components.base import Component
from burnframe.components.instrument import Instrument
from burnframe.components.options import build, dump
from burnframe.errors import listing

# In µm, from the ultraviolet to the thermal infrared.
SHORTEST = 0.2
LONGEST = 20


def help_exists(component: Component) -> Iterator[str]:
    cls = type(component)
    if not (cls.__doc__ or "").strip():
        yield "it has no docstring, which is its help in `burnframe plugins`."
    if bare := [name for name, field in cls.model_fields.items() if not field.description]:
        yield f"the option {listing(bare)} has no help. Put a docstring on the line below it."


def options_round_trip(component: Component) -> Iterator[str]:
    written = json.loads(json.dumps(dump(component)))
    del written["use"]
    again = build(type(component), written)
    if changed := [name for name in written if getattr(again, name) != getattr(component, name)]:
        yield (
            f"the option {listing(changed)} changes when it is written to a run's record and read "
            "back. Use types that a recipe can spell, and validators that can be applied twice."
        )


def channels_are_sound(instrument: Instrument) -> Iterator[str]:
    channels = getattr(instrument, "channels", ())
    if not channels:
        yield "it has no channels."
    for channel in channels:
        if instrument.channel(channel.name) is not channel:
            yield f"the channel {channel.name} needs a name of its own, in lower case."
        if not (SHORTEST < channel.wavelength < LONGEST and 0 < channel.width < channel.wavelength):
            yield f"the wavelength and width of {channel.name} are not in µm."
        if (curve := instrument.response(channel.name)) and len(curve[0]) != len(curve[1]):
            yield f"the response of {channel.name} needs one value for each wavelength."
