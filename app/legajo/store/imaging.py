"""Decoding an image or a PDF, in a process of its own: `python -m legajo.store.imaging`.

Decoders crash, hang and swell on hostile files, and PDFium cannot be shared between threads.
Given a file, its media type, a page and a folder, this writes the page's previews there and prints
the size of every page, or exits with one of the codes below.
"""

import json
import resource
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from PIL.Image import Image

# The longest side of each preview, largest first.
SIDES = {"large": 2400, "thumbnail": 400}
MOST_MEGAPIXELS = 150
MOST_PAGES = 10_000
SECONDS = 120
TOO_LARGE, LOCKED = 3, 4
_MEMORY = 3 << 30
Size = tuple[int, int]


def preview_name(page: int, kind: str) -> str:
    return f"{page}-{kind}.jpg"


def _picture(path: Path, media_type: str, page: int) -> "tuple[Image, list[Size]]":
    from PIL import ExifTags, Image, ImageOps

    Image.MAX_IMAGE_PIXELS = None
    image = Image.open(path, formats=[media_type.removeprefix("image/").upper()])
    sizes: list[Size] = []
    # Other formats' frames are animations, or a camera's second thoughts.
    with suppress(EOFError):
        while not sizes or image.format == "TIFF":
            image.seek(len(sizes))
            if image.width * image.height > MOST_MEGAPIXELS * 1e6 or len(sizes) == MOST_PAGES:
                sys.exit(TOO_LARGE)
            # Pillow has already allowed for a TIFF's orientation.
            turn = image.format != "TIFF" and image.getexif().get(ExifTags.Base.Orientation)
            sizes.append(image.size[::-1] if turn in (5, 6, 7, 8) else image.size)
    image.seek(page - 1)
    image.draft(None, (SIDES["large"], SIDES["large"]))
    image.load()
    ImageOps.exif_transpose(image, in_place=True)
    return _plain(image), sizes


def _plain(image: "Image") -> "Image":
    """Eight bits of grey or of RGB, on white."""
    from PIL import Image

    if image.mode in ("RGB", "L") and not image.has_transparency_data:
        return image
    if image.mode.startswith(("I", "F")):
        # Converting outright would turn all but the darkest of 16 bits white.
        deep = image.convert("F")
        brightest = cast("float", deep.getextrema()[1])
        scale = 255 / next((top for top in (1, 255, 4095, 65535) if brightest <= top), brightest)
        plain = deep.point(lambda value: value * scale).convert("L")
    elif image.has_transparency_data:
        layer, plain = image.convert("RGBA"), Image.new("RGB", image.size, "white")
        plain.paste(layer, mask=layer)
    else:
        plain = image.convert("L" if image.mode == "1" else "RGB")
    # Its colour profile was for the other mode.
    plain.info.clear()
    return plain


def _pdf(path: Path, page: int) -> "tuple[Image, list[Size]]":
    import pypdfium2

    try:
        document = pypdfium2.PdfDocument(path)
    except pypdfium2.PdfiumError as error:
        sys.exit(LOCKED if "password" in str(error).lower() else 1)
    if len(document) > MOST_PAGES:
        sys.exit(TOO_LARGE)
    points = [document.get_page_size(index) for index in range(len(document))]
    scales = [SIDES["large"] / max(size) for size in points]
    sizes = [(round(w * s), round(h * s)) for (w, h), s in zip(points, scales, strict=True)]
    return document[page - 1].render(scale=scales[page - 1]).to_pil().convert("RGB"), sizes


def fitted(size: Size, kind: str) -> Size:
    scale = min(1.0, SIDES[kind] / max(size))
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def main(path: Path, media_type: str, page: int, folder: Path) -> None:
    for limit, most in ((resource.RLIMIT_AS, _MEMORY), (resource.RLIMIT_CPU, SECONDS)):
        with suppress(ValueError, OSError):
            resource.setrlimit(limit, (most, most))
    is_pdf = media_type == "application/pdf"
    image, sizes = _pdf(path, page) if is_pdf else _picture(path, media_type, page)
    profile = image.info.get("icc_profile")
    for kind in SIDES:
        image = image.resize(fitted(sizes[page - 1], kind), reducing_gap=3.0)
        # Previews carry none of the camera's notes, such as where it was.
        image.info.clear()
        image.save(folder / preview_name(page, kind), "JPEG", quality=85, icc_profile=profile)
    print(json.dumps(sizes))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]), Path(sys.argv[4]))
