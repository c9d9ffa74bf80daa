"""A form as a browser without JavaScript holds and sends it."""

import lxml.html

from support import BROWSER


class Form:
    def __init__(self, client, response):
        assert response.status_code < 500, response.text
        self.client, self.status = client, response.status_code
        self.page = lxml.html.fromstring(response.text)
        self.element = self.page.get_element_by_id("record")
        self.values = {}
        for control in self.element.xpath(".//*[@name][not(ancestor::template)]"):
            name, kind = control.get("name"), control.get("type")
            if control.tag == "textarea":
                text = (control.text or "").removeprefix("\n")
                self.values[name] = text.replace("\n", "\r\n")
            elif control.tag == "select":
                chosen = control.xpath("option[@selected]") or control.xpath("option")
                self.values[name] = chosen[0].get("value")
            elif kind in ("checkbox", "radio"):
                self.values |= {name: control.get("value", "on")} if control.checked else {}
            elif control.tag == "input" and kind != "file":
                text = control.get("value", "")
                self.values[name] = text if kind == "hidden" else text.replace("\n", "")

    @classmethod
    def open(cls, client, path):
        return cls(client, client.get(path, headers=BROWSER, follow_redirects=True))

    def fill(self, values):
        names = set(self.element.xpath(".//@name"))
        assert values.keys() <= names, values.keys() - names
        self.values |= values
        return self

    def send(self, button, files=None):
        assert self.element.xpath(".//button[@value=$value]", value=button), button
        data = self.values | {"do": button}
        return self.client.post(self.element.get("action"), data=data, files=files, headers=BROWSER)

    def press(self, button, files=None):
        response = self.send(button, files)
        if response.is_redirect:
            return Form.open(self.client, response.headers["location"])
        return Form(self.client, response)

    def text(self, path):
        return " ".join(" ".join(e.text_content() for e in self.page.xpath(path)).split())

    def faults(self):
        """The messages beside each value or field, by its name."""
        return {
            group.get("id").removeprefix("faults-"): " ".join(group.xpath("p/text()"))
            for group in self.element.find_class("faults")
        }

    def picks(self, name):
        radios = self.element.xpath(".//input[@name=$name]", name=f"{name}#pick")
        return {" ".join(r.getparent().text_content().split()): r.get("value") for r in radios}

    @property
    def said(self):
        return self.text("//*[@role='status']")

    @property
    def id(self):
        return self.values["id"]
