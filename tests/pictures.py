"""Small invented scans."""

import io

from PIL import Image


def picture(kind="PNG", colour="red", size=(60, 40), pages=1, mode="RGB", **options):
    file = io.BytesIO()
    first, *others = (Image.new(mode, (size[0] + n, size[1]), colour) for n in range(pages))
    if others:
        options |= {"save_all": True, "append_images": others}
    first.save(file, kind, **options)
    return file.getvalue()


def opened(response):
    assert response.status_code == 200, response.text
    return Image.open(io.BytesIO(response.content))


def upload(client, data, name="scan.png"):
    response = client.post("api/scans", files={"file": (name, data)})
    assert response.status_code == 201, response.text
    return response.json()
