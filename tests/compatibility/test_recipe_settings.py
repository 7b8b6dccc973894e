"""The inputs of built-in recipes, and the steps and options that the manual tells users to set."""

import re
from pathlib import Path

import pytest

from burnframe.components.registry import registry
from burnframe.recipes.arguments import Arguments, parse_words
from burnframe.recipes.plan import make_plan
from compatibility.pinning import hold
from compatibility.spelling import value_text

METHODS = Path(__file__).parents[2] / "docs/methods"
BUILT_IN = [e.name for e in registry().of_kind("recipe") if e.distribution.startswith("burnframe-")]


def input_facts(recipe):
    for name, spec in recipe.inputs.items():
        yield from ((f"input {name} takes {kind}", None) for kind in spec.types)
        for field in ("default", "aoi", "options"):
            yield f"input {name} {field}", value_text(getattr(spec, field))


@pytest.mark.parametrize("recipe", BUILT_IN)
def test_inputs_and_the_options_of_public_steps_are_kept(recipe):
    plan = make_plan(recipe, Arguments(), complete=False)
    pages = "".join(page.read_text("utf-8") for page in METHODS.glob(f"{recipe}.md"))
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`+([^`]+)`+", pages))))
    facts = dict(input_facts(plan.recipe))
    public = [*facts]
    for step in plan.steps:
        path = step.name.split(".")
        for option in type(step.component).model_fields:
            name = f"option {step.name}.{option}"
            facts[name] = value_text(getattr(step.component, option))
            written = option in step.component.model_fields_set
            if path[0] in named and (written or {path[-1], option} <= named):
                public.append(name)
    hold(f"recipes/{recipe}", facts, public)


@pytest.mark.parametrize(
    ("recipe", "word", "reached", "value"),
    [
        ("auto", "grow.min_share=0", "grow.min_share", "0"),
        ("auto", "evidence.threshold=2", "evidence.threshold", "2"),
        ("auto", "grade.breaks=[100,300,600]", "grade.breaks", "[100, 300, 600]"),
        ("auto", "after.clouds.enabled=false", "after.clouds.enabled", "False"),
        ("auto", "clouds.enabled=false", "before.clouds.enabled", "False"),
        ("auto", "water.enabled=false", "after.water.enabled", "False"),
        ("auto", "snow.enabled=false", "after.snow.enabled", "False"),
        ("auto", "water.buffer=90", "after.water.buffer", "90"),
        ("bai", "index.use=nbr", "index.name", '"nbr"'),
        ("dnbr", "grade.index=$change.rbr", "grade.index", "$change.rbr"),
        ("mesma-lst", "classify.use=random-forest", "classify.name", '"random-forest"'),
        ("mesma-lst", "haze.transmittance=rayleigh", "calibrate.haze.transmittance", '"rayleigh"'),
    ],
)
def test_a_setting_from_the_manual_reaches_its_step(recipe, word, reached, value):
    plan = make_plan(recipe, Arguments.of(parse_words([word])), complete=False)
    name, _, key = reached.rpartition(".")
    (step,) = (step for step in plan.steps if step.name == name)
    found = str(step.ports[key]) if key in step.ports else value_text(getattr(step.component, key))
    assert found == value
