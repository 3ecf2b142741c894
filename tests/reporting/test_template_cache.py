"""Compiled templates are kept, and a cache that fails changes no page."""

import pytest
from jinja2 import DictLoader, Environment

from hydro.reporting import template_cache
from hydro.reporting.template_cache import TemplateCache


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(template_cache, "FOLDER", tmp_path / "cache")
    return tmp_path / "cache"


def page(source="Plant {{ name }}", *, autoescape=True):
    cache = TemplateCache(options=bytes([autoescape]))
    loader = DictLoader({"page": source})
    environment = Environment(loader=loader, autoescape=autoescape, bytecode_cache=cache)
    return environment.get_template("page").render(name="<A>")


def test_a_template_is_compiled_once(monkeypatch):
    page()
    monkeypatch.delattr(Environment, "compile")
    assert page() == "Plant &lt;A&gt;"


def test_other_options_or_another_text_are_compiled_anew():
    assert page(autoescape=False) == "Plant <A>"
    assert page() == "Plant &lt;A&gt;"
    assert page("Unit {{ name }}") == "Unit &lt;A&gt;"


def test_a_file_cut_short_anywhere_is_compiled_anew(folder):
    page()
    [file] = folder.iterdir()
    whole = file.read_bytes()
    for size in [*range(100), len(whole) - 1]:
        file.write_bytes(whole[:size])
        assert page() == "Plant &lt;A&gt;"


def test_a_folder_that_cannot_be_made_is_no_obstacle(folder):
    folder.touch()
    assert page() == "Plant &lt;A&gt;"
