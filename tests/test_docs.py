"""What the docs point at exists."""

import re

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_every_link_resolves(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), target


@each_page
def test_every_script_exists_and_is_run_as_a_module(page):
    text = page.read_text("utf-8")
    assert not re.findall(r"python experiments/\S+", text)
    for module in re.findall(r"-m ((?:avgym|experiments)\.\w+)", text):
        assert (ROOT / f"{module.replace('.', '/')}.py").is_file()


def test_the_readme_links_to_every_page():
    linked = re.findall(r"\]\((docs/[^)#]*\.md)", PAGES[0].read_text("utf-8"))
    assert {ROOT / path for path in linked} == set(PAGES[1:])


def test_every_page_that_the_code_names_exists():
    for folder in ("avgym", "agents", "experiments"):
        for source in (ROOT / folder).rglob("*.py"):
            for path in re.findall(r"\bdocs/[\w/-]+\.md", source.read_text("utf-8")):
                assert (ROOT / path).is_file(), source
