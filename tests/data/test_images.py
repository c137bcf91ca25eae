import cv2
import numpy as np
import pytest
from PIL import Image as Pillow

from avgym.data.images import WRITTEN_SUFFIXES, image_size, open_image, read_image, write_image
from avgym.errors import AvgymError

RGB = np.random.default_rng(0).integers(0, 256, (24, 32, 3), np.uint8)
BGR, GREY = RGB[..., ::-1], RGB[..., [0, 0, 0]]


@pytest.mark.parametrize(
    ("name", "saved", "expected"),
    [
        ("grey.png", RGB[..., 0], GREY),
        ("deep grey.png", RGB[..., 0] * np.uint16(257), GREY),
        ("deep grey.pgm", RGB[..., 0] * np.uint16(257), GREY),
        ("deep grey.tif", RGB[..., 0] * np.uint16(257), GREY),
        ("float.tif", RGB[..., 0] / np.float32(255), GREY),
        ("deep.png", BGR * np.uint16(257), RGB),
        ("deep.tif", BGR * np.uint16(257), RGB),
        ("alpha.png", np.dstack([BGR, RGB[..., 0]]), RGB),
        ("plain.bmp", BGR, RGB),
    ],
)
def test_every_form_reads_as_the_same_rgb(tmp_path, name, saved, expected):
    cv2.imwrite(str(tmp_path / name), saved)
    image = read_image(tmp_path / name)
    np.testing.assert_array_equal(image, expected, strict=True)
    assert image.flags.c_contiguous
    assert image.flags.writeable


@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_rotation_agrees_with_opencv(tmp_path, orientation):
    exif = Pillow.Exif()
    exif[0x0112] = orientation
    Pillow.fromarray(GREY).save(tmp_path / "a.JPG", exif=exif)
    expected = cv2.imread(str(tmp_path / "a.JPG"))
    np.testing.assert_allclose(read_image(tmp_path / "a.JPG"), expected.astype(int), atol=2)


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".bmp", ".tif", ".webp"])
def test_an_image_cut_anywhere_is_named_quietly(tmp_path, capfd, suffix):
    whole = cv2.imencode(suffix, BGR)[1].tobytes()
    for length in range(0, len(whole) * 9 // 10, 41):
        (tmp_path / f"cut{suffix}").write_bytes(whole[:length])
        with pytest.raises(AvgymError, match=f"cut{suffix}"):
            read_image(tmp_path / f"cut{suffix}")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("side", [20_001, 60_000])
def test_a_vast_image_is_refused_from_its_header(tmp_path, side):
    (tmp_path / "a.pgm").write_text(f"P5 {side} {side} 255\n")
    with pytest.raises(AvgymError, match="400 megapixels"):
        read_image(tmp_path / "a.pgm")


@pytest.mark.parametrize("suffix", WRITTEN_SUFFIXES)
def test_written_images_keep_their_colours(tmp_path, suffix):
    write_image(tmp_path / f"a{suffix}", np.full((8, 8, 3), (200, 100, 0), np.uint8))
    assert cv2.imread(str(tmp_path / f"a{suffix}"))[4, 4].tolist() == pytest.approx(
        [0, 100, 200], abs=4
    )


@pytest.mark.parametrize(
    ("suffix", "exact"),
    [(".jpg", {"quality": 100}), (".png", {}), (".tif", {}), (".webp", {"lossless": True})],
)
def test_every_format_is_turned_upright_once(tmp_path, suffix, exact):
    exif, path = Pillow.Exif(), tmp_path / f"a{suffix}"
    exif[0x0112] = 6
    Pillow.fromarray(np.rot90(GREY)).save(path, exif=exif, **exact)
    np.testing.assert_allclose(read_image(path), GREY.astype(int), atol=2)
    assert image_size(path) == (32, 24)


def test_a_tag_of_the_wrong_type_does_not_spoil_a_photo(tmp_path):
    exif, path = Pillow.Exif(), tmp_path / "a.jpg"
    exif[0x0112], exif[0x010F] = 6, "make"
    text_as_resolution = exif.tobytes().replace(b"\x01\x0f\x00\x02", b"\x01\x1a\x00\x02")
    Pillow.fromarray(np.rot90(GREY)).save(path, exif=text_as_resolution, quality=100)
    np.testing.assert_allclose(read_image(path), GREY.astype(int), atol=2)


@pytest.mark.parametrize("size", [(12_000, 9_000), (16_320, 12_240)], ids=["108 MP", "200 MP"])
def test_a_phones_largest_photo_is_within_the_limit(tmp_path, size):
    (path := tmp_path / "a.pgm").write_text("P5 {} {} 255\n".format(*size))
    with open_image(path, path) as file:
        assert file.size == size
