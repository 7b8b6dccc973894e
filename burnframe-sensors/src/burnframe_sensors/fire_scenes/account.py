"""Saying which scenes were used, why the others were not, and what is doubtful in the dates."""

from dataclasses import replace
from datetime import date

from burnframe import Findings, Table
from burnframe_sensors.composites.scenes import Candidate, scenes_table
from burnframe_sensors.fire_scenes.archive import Archive
from burnframe_sensors.fire_scenes.periods import season_gap
from burnframe_sensors.fire_scenes.survey import QUIET_DAYS, Survey

# Days, past which each gets a warning.
OTHER_SEASON = 60
LONG_BEFORE = 430
LONG_AFTER = 180
# A scene with less of the fire clear was rejected for that.
CLEAR = 0.95


def used_on(archive: Archive, side: str) -> list[Candidate]:
    """Return the scenes of one side of the fire: its main ones by date, then those that fill."""
    used = (s for s in archive.known.values() if s.role.startswith(side) and not s.rejected)
    return sorted(used, key=lambda scene: (scene.role, scene.day))


def table_of(archive: Archive, found: Survey, start: date) -> Table:
    """List every pass that was found, with its clear share of the fire if that was read."""
    for one in archive.known:
        archive.clear(one, found.focus)
    rows = [
        scene if scene.role else scene.reject(_why_not(archive, scene, found, start))
        for scene in archive.known.values()
    ]
    caption = (
        "Clear is the share of the fire and its rim, less water, that the scene's quality band "
        "shows. It is empty if a better scene was found before that band had to be read."
    )
    return replace(scenes_table(rows), caption=caption)


def _why_not(archive: Archive, scene: Candidate, found: Survey, start: date) -> str:
    after = scene.day > start
    if after and found.final and scene.day < found.days[found.final]:
        grew = scene.day <= found.days[found.final - 1]
        return f"the fire {'was' if grew else 'may have been'} still growing"
    if scene.clear is not None and scene.clear < CLEAR:
        return f"{archive.hiding(scene.overpass) or 'no view'} over the fire"
    if scene.overpass.product != (product := (found.post if after else found.pre).product):
        return f"one product is used, and it is {product}"
    return "another is nearer " + ("the fire" if after else "the fire, or the later image's season")


def report_end(found: Survey, start: date) -> None:
    """Say what the successive views showed of the fire's growth."""
    if not found.fire.any():
        return
    findings, stopped, last = Findings.current(), found.days[found.final], found.days[-1]
    findings.record(stopped_by=str(stopped) if stopped < last else None)
    growing = f"was still growing after {found.days[found.final - 1]}, and " * bool(found.final)
    if stopped < last:
        findings.assume(
            f"With no end given, found that the fire {growing}had stopped by {stopped}: it grew no "
            f"more up to {last}."
        )
    elif found.final:
        findings.warn(
            f"The fire was still growing between {found.days[-2]} and the last clear image, of "
            f"{last}, so it may now be larger. Run again later, or give end."
        )
    else:
        say = findings.warn if (last - start).days < QUIET_DAYS else findings.assume
        say(
            f"With no end given, took the fire as over by {last}. No later clear image shows "
            "whether it was still growing."
        )


def report_pair(pre: Candidate, post: Candidate, start: date, over: date) -> None:
    """Warn of a pair of scenes that was taken for want of a better."""
    warn = Findings.current().warn
    if (gap := season_gap(pre.day, post.day)) > OTHER_SEASON:
        warn(
            f"The images of {pre.day} and {post.day} are {gap:.0f} days apart in season, as no "
            "better pair is clear. A change of season can look like fire, or hide it."
        )
    if (gap := (start - pre.day).days) > LONG_BEFORE:
        warn(
            f"There is a long gap of {gap} days from the image of {pre.day} to the fire. Other "
            "fires and harvest in that time may be mapped with it."
        )
    if (gap := (post.day - over).days) > LONG_AFTER:
        warn(
            f"There is a long gap of {gap} days from the fire to the image of {post.day}. Light "
            "burns may have grown back, and later fires may be mapped with it."
        )


def report_images(pre: list[Candidate], post: list[Candidate], mean: bool) -> None:
    findings = Findings.current()
    findings.headline(f"Before: {_described(pre, mean)}. After: {_described(post, mean)}.")
    findings.record(pre=[str(s.day) for s in pre], post=[str(s.day) for s in post])
    if (one := pre[0].overpass.product) != (other := post[0].overpass.product):
        findings.warn(
            f"The earlier image is from {one} and the later from {other}, as neither has a good "
            "pair. Their bands differ a little, so severity is less sure."
        )


def _described(used: list[Candidate], mean: bool) -> str:
    if mean and len(used) > 1:
        days = [scene.day for scene in used]
        return f"the mean of {len(used)} scenes from {min(days)} to {max(days)}"
    fills = f", with gaps filled from {len(used) - 1} more" * (len(used) > 1)
    return f"{used[0].overpass.sensor} of {used[0].day}{fills}"
