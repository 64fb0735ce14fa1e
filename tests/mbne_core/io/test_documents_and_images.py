import json

import numpy as np
import pandas as pd
import PIL.Image
import pytest

from mbne_core.data import summarize
from tests.mbne_core.io.writers import picture, read_data, saved

DOCUMENTS = [
    "The cat sat on the mat.",
    '"Dogs," he said, bark at night',
    "#rockets fly; far",
    "Cats",
]
FRAME = pd.DataFrame({"text": DOCUMENTS, "topic": list("aabb")})
SHADES = np.tile(np.arange(0, 240, 8, dtype=np.uint8), (20, 1))


def documents_of(texts):
    return next(column for column in texts.table.columns if column.role == "text").cells()


@pytest.mark.parametrize("kind", [None, "text"])
@pytest.mark.parametrize(
    "content",
    [
        "\r\n".join(DOCUMENTS) + "\r\n",
        json.dumps(DOCUMENTS),
        json.dumps({"texts": DOCUMENTS}),
        FRAME.to_json(orient="records", lines=True),
        FRAME.to_csv(),
        FRAME[["text"]].to_csv(index=False),
        saved(FRAME.to_parquet),
    ],
    ids=range(7),
)
def test_documents_are_the_same_in_every_format(content, kind):
    assert documents_of(read_data(content, kind=kind)) == DOCUMENTS


def test_a_blank_line_is_an_empty_document():
    assert summarize(read_data("one cat\n\ntwo cats\n\n", kind="text")).n_rows == 3


def test_sentences_that_all_hold_a_comma_are_not_split():
    lines = ["Hello, world of cats", "Goodbye, world of dogs", "Well, cats and dogs"]
    assert documents_of(read_data("\n".join(lines), kind="text")) == lines


@pytest.mark.parametrize(
    "content",
    [
        picture(SHADES),
        picture(SHADES.astype(np.uint16) * 257),
        picture(np.dstack([SHADES] * 3)),
        picture(np.dstack([SHADES, np.full_like(SHADES, 255)])),
        saved(PIL.Image.fromarray(SHADES).convert("P").save, "PNG"),
    ],
    ids=["grey", "16-bit", "colour", "alpha", "palette"],
)
def test_an_image_is_the_same_in_every_mode(content):
    np.testing.assert_array_equal(read_data(content).pixels, np.dstack([SHADES] * 3))


def test_transparent_pixels_are_white():
    image = read_data(picture(np.zeros((4, 4, 4), np.uint8)))
    assert (image.pixels == 255).all() and "white" in image.warnings[0]


@pytest.mark.parametrize("format", ["PNG", "JPEG"])
def test_an_image_is_turned_upright(format):
    exif = PIL.Image.Exif()
    exif[PIL.ExifTags.Base.Orientation] = 6
    image = read_data(picture(np.rot90(SHADES), format, exif=exif))
    assert (image.width, image.height) == (30, 20)
    np.testing.assert_allclose(image.pixels[..., 0], SHADES.astype(int), atol=4)


@pytest.mark.parametrize(
    ("size", "grid"), [((321, 481), (46, 69)), ((100, 100), (50, 50)), ((3000, 3000), (100, 100))]
)
def test_an_image_is_shrunk_to_a_seventh_within_bounds(size, grid):
    image = read_data(picture(np.zeros(size, np.uint8), "JPEG"))
    assert (image.pixels.shape[:2], (image.height, image.width)) == (grid, size)


LISTS = {
    "queries": [
        f"{a} {b}"
        for a in ("cheap", "best", "red")
        for b in ["bed", "car", "tv", "pan", "hat", "map", "pen", "cup"]
    ],
    "uneven": ["dogs", "iphone 13 case", "flights to rome", "rome, italy", "2 bed flat"] * 2,
    "words": ["apple", "pear", "engine", "wheel", "plum"],
    "chinese": ["今天天气很好", "股票市场上涨", "球队赢了比赛", "医生治疗患者"],
    "chinese with commas": [
        "今天天气很好,我们去公园",
        "股票市场上涨",
        "球队赢了,比赛结束,大家很高兴",
    ],
    "thai": ["วันนี้อากาศดี มาก", "ตลาดหุ้นขึ้น", "ทีมชนะ การแข่งขัน"],
    "russian": ["купить телефон", "погода завтра", "рецепт борща", "курс валют"],
}


@pytest.mark.parametrize("kind", [None, "text"])
@pytest.mark.parametrize("header", [[], ["query"], ["Keyword"], ["文本"]])
@pytest.mark.parametrize("name", LISTS)
def test_one_column_of_text_is_never_split_and_loses_no_line(name, header, kind):
    data = read_data("\n".join([*header, *LISTS[name]]), kind=kind)
    assert documents_of(data) == LISTS[name]


def test_a_lone_word_over_many_phrases_is_their_name_with_a_warning():
    table = read_data("\n".join(["Suchanfrage", *LISTS["queries"]])).table
    assert table.n_rows == 24 and "header=false" in table.warnings[0]


@pytest.mark.parametrize(
    "content",
    ["name kind size\nann cat 3\nbob dog 5\ncy cat 4\n", "y n y\nn n y\ny y n\nn y ?\n" * 6],
)
def test_words_between_spaces_are_cells_beside_numbers_or_as_a_few_codes(content):
    assert len(summarize(read_data(content)).columns) == 3


@pytest.mark.parametrize(
    ("above", "line"),
    [
        ("", "Error {} on page one"),
        ("keyword\n", "iphone {}"),
        ("keyword\n", "hotel {}, rome"),
        ("问题\n", "今天天气很好我们去公园{}"),
        ("# Exported today\nquery\n", "dog bed size {}"),
    ],
)
def test_lines_of_one_shape_are_still_text(above, line):
    lines = [line.format(i) for i in range(24)]
    assert documents_of(read_data(above + "\n".join(lines))) == lines


def test_one_column_of_short_texts_in_a_typed_format_is_documents():
    frame = pd.DataFrame({"q": LISTS["words"]})
    assert documents_of(read_data(saved(frame.to_parquet))) == LISTS["words"]


@pytest.mark.parametrize("line", ["Who won the cup last night?", "refund", "I paid 20"])
def test_a_single_line_of_text_is_a_document_and_no_header(line):
    assert documents_of(read_data(line.encode(), kind="text")) == [line]
