"""Names in the world's scripts, in the report's type."""

import io
import shutil
import subprocess

import numpy as np
import pypdf
import pytest
from PIL import Image
from reportlab.platypus import SimpleDocTemplate

from reviews.reports import fonts, shaping, typeset
from tests.support import missing

NAMES = {
    "Polish": "Łucja Żółć",
    "Chinese": "王小明",
    "Korean": "김민준",
    "Devanagari": "प्रिया क्षत्रिय",
    "Arabic": "محمد عبد الله",
    "Hebrew": "דוד כהן",
    "beyond the basic plane": "𠮷田",
}


def forget_fonts():
    for cached in (fonts._system_fonts, fonts.font_for, shaping.runs_of):
        cached.cache_clear()


@pytest.fixture
def no_system_fonts(monkeypatch):
    monkeypatch.setenv("HYDROQC_FONT_FOLDERS", "")
    forget_fonts()
    yield
    forget_fonts()


def pdf_of(make):
    typeset.register_fonts()
    SimpleDocTemplate(file := io.BytesIO()).build([make()])
    return file


def words_in(file):
    return "".join(page.extract_text() for page in pypdf.PdfReader(file).pages).strip()


def glyphs(line, **options):
    return [glyph for run in shaping.runs_of(line, **options) for glyph, _, _ in run.glyphs]


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES.values(), ids=NAMES)
def test_a_name_has_its_glyphs_is_seen_and_can_be_copied(name):
    if fonts.unprintable(name) or not shutil.which("pdftoppm"):
        missing("a CJK font (fonts-noto-cjk), or poppler-utils,")
    assert 0 not in glyphs(name)
    file = pdf_of(lambda: typeset.text(name, "title"))
    assert words_in(file) == name
    page = subprocess.run(
        ["pdftoppm", "-gray", "-r", "72"], input=file.getvalue(), capture_output=True
    )
    inked = np.flatnonzero((np.asarray(Image.open(io.BytesIO(page.stdout))) < 128).any(axis=0))
    assert np.ptp(inked) == pytest.approx(18 * shaping.width_of(name, bold=True), abs=5)


def test_hebrew_runs_from_the_right_and_what_follows_it_stays_in_order():
    expected = "By ןהכ דוד, 2026-05-01"
    line = f"By {typeset.isolated('דוד כהן')}, 2026-05-01"
    assert "".join(run.characters for run in shaping.runs_of(line)) == expected
    assert glyphs("כהן") == [*glyphs("ן"), *glyphs("ה"), *glyphs("כ")]


def test_arabic_letters_join_and_devanagari_forms_conjuncts():
    assert not set(glyphs("محمد")) & {*glyphs("م"), *glyphs("ح"), *glyphs("د")}
    assert glyphs("می\u200cخ")[-2:] == glyphs("می")  # the non-joiner ends the word
    assert len(glyphs("क्ष")) == 1
    assert glyphs("कि")[-1] == glyphs("क")[0]  # the vowel is written before its consonant


def test_a_name_that_no_font_has_is_spelt_by_code_points_and_kept(no_system_fonts):
    assert fonts.unprintable(" ".join(NAMES.values())) == "王小明김민준𠮷田"
    assert glyphs("王") == glyphs("[U+738B]")
    assert words_in(pdf_of(lambda: typeset.text("王小明"))) == "王小明"


@pytest.mark.slow
def test_a_long_cell_breaks_across_lines_and_pages():
    statement = "הסקר נבדק ונמצא ראוי " * 400 + "ש" * 300
    file = pdf_of(lambda: typeset.facts([("Statement", statement)]))
    assert len(pypdf.PdfReader(file).pages) > 1
    assert [words_in(file).count(part) for part in ("נבדק", "ש")] == [400, 300]
