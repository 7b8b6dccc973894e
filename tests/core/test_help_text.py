from burnframe.recipes.help_text import help_text


def test_help_keeps_what_a_recipe_writer_needs_of_a_numpydoc_docstring():
    docstring = """Map burns.

    After Key [1]_.

    >>> 1
    1

    Parameters
    ----------
    post : Raster

    Notes
    -----
    Water is left out.

    References
    ----------
    .. [1] Key and Benson (2006).

    Examples
    --------
    >>> 2
    2
    """
    assert help_text(docstring) == (
        "Map burns.\n\nAfter Key [1].\n\nWater is left out.\n\n"
        "References:\n[1] Key and Benson (2006)."
    )


def test_help_without_sections_is_unchanged():
    assert help_text("Map burns.\n\n    a - b\n    ") == "Map burns.\n\na - b"
    assert help_text(None) == ""
