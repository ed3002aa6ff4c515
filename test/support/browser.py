"""Headless Chromium, driven through the DevTools protocol on a pair of pipes."""

import base64
import io
import json
import os
import select
import shutil
import subprocess
import time

import numpy as np
import pytest
from PIL import Image, ImageColor

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = [
    "--headless",
    "--no-sandbox",  # it cannot start as root otherwise, and it opens only our own page
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP elsewhere.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    "--remote-debugging-pipe",
    "--window-size=1200,800",
]
KEY_CODES = {"Tab": 9, "Enter": 13, "Escape": 27}
PATIENCE = 90.0  # only a test that fails waits this long

needs_chromium = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed")


class Browser:
    def __init__(self, profile):
        assert CHROMIUM, "CI needs Chromium"
        # Chromium listens on descriptor 3 and answers on 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", CHROMIUM, *FLAGS]
        self.process = subprocess.Popen(
            [*command, f"--user-data-dir={profile}", "about:blank"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.unread, self.events, self.calls, self.session = b"", [], 0, {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Network", "Log"):
            self.call(f"{domain}.enable")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate(timeout=60)  # it exits when its pipe is closed

    def call(self, method, **params):
        self.calls += 1
        request = {"id": self.calls, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        self.process.stdin.flush()
        while (message := self._receive()).get("id") != self.calls:
            pass
        assert "error" not in message, message
        return message["result"]

    def open(self, place):
        """A file or an address."""
        self.events.clear()
        self.call("Page.navigate", url=place if isinstance(place, str) else place.as_uri())
        while not self.heard("Page.loadEventFired"):
            self._receive()
        self.settle()

    def heard(self, *methods):
        return [event["params"] for event in self.events if event["method"] in methods]

    def value(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def settle(self):
        self.value("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def text(self, element):
        return self.value(f"document.getElementById('{element}').textContent")

    def spot(self, element, share=0.5):
        """The pixel that is this share of the way across an element."""
        box = self.value(f"document.getElementById('{element}').getBoundingClientRect().toJSON()")
        return box["x"] + share * box["width"], box["y"] + box["height"] / 2

    def drag(self, start, end):
        for kind, (x, y) in (("mousePressed", start), ("mouseMoved", end), ("mouseReleased", end)):
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)
        self.settle()

    def click(self, spot):
        self.drag(spot, spot)

    def double_click(self, spot, between):
        """`between` is called after its first half."""
        self.click(spot)
        between()
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, x=spot[0], y=spot[1], button="left", clickCount=2)
        self.settle()

    def scroll(self, spot, pixels):
        self.call("Input.dispatchMouseEvent", type="mouseWheel", x=spot[0], y=spot[1], deltaX=0, deltaY=pixels)
        self.settle()

    def press(self, key):
        typed = {"text": "\r"} if key == "Enter" else {}
        self.call(
            "Input.dispatchKeyEvent", type="keyDown", key=key, windowsVirtualKeyCode=KEY_CODES.get(key, 0), **typed
        )
        self.call("Input.dispatchKeyEvent", type="keyUp", key=key)
        self.settle()

    def until(self, expression):
        deadline = time.monotonic() + PATIENCE
        while not (result := self.value(expression)):
            assert time.monotonic() < deadline, f"{expression} timed out on: {self.value('document.body.innerText')}"
            time.sleep(0.05)
        return result

    def until_it_says(self, element, words):
        self.until(f"document.getElementById('{element}').innerText.includes({json.dumps(words)})")

    def push(self, words, within="body"):
        """Click the first button on show that has these words, with the mouse."""
        is_it = f"each => each.offsetParent && !each.disabled && each.textContent.includes({json.dumps(words)})"
        self.click(self._middle_of(f"[...document.querySelectorAll('{within} button')].find({is_it})"))

    def fill(self, label, text):
        """Type into the field on show that has this label or id, and leave it."""
        names = f"[each.id, each.labels[0]?.firstChild.textContent].includes({json.dumps(label)})"
        self.click(
            self._middle_of(f"[...document.querySelectorAll('input')].find(each => each.offsetParent && {names})")
        )
        self.value("document.activeElement.select()")
        self.call("Input.insertText", text=text)
        self.press("Tab")

    def touch(self, *steps):
        """Each step has the pixel of each finger."""
        for number, fingers in enumerate(steps):
            points = [{"id": finger, "x": x, "y": y} for finger, (x, y) in enumerate(fingers)]
            self.call("Input.dispatchTouchEvent", type="touchMove" if number else "touchStart", touchPoints=points)
        self.call("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])
        self.settle()

    def screen(self, width, height, touch=False):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=touch)
        self.call("Emulation.setTouchEmulationEnabled", enabled=touch)

    def picture(self):
        return Image.open(io.BytesIO(base64.b64decode(self.call("Page.captureScreenshot")["data"]))).convert("RGB")

    def pixels_of(self, colour):
        """The x and y of each pixel of the stage that has this colour."""
        found = np.argwhere((np.asarray(self.picture()) == ImageColor.getrgb(colour)).all(axis=2))[:, ::-1]
        box = self.value("document.getElementById('stage').getBoundingClientRect().toJSON()")
        return found[((found >= (box["left"], box["top"])) & (found < (box["right"], box["bottom"]))).all(axis=1)]

    def pixel_at(self, place, size):
        """On a stage that has been fitted to a floor of this width and height, which begins at the origin."""
        box = self.value("document.getElementById('stage').getBoundingClientRect().toJSON()")
        width, height = np.add(size, 0.04 * max(size))
        offset = (place - complex(*size) / 2) * min(box["width"] / width, box["height"] / height)
        return box["x"] + box["width"] / 2 + offset.real, box["y"] + box["height"] / 2 - offset.imag

    def _middle_of(self, expression):
        box = "(found.scrollIntoView({block: 'nearest'}), found.getBoundingClientRect().toJSON())"
        box = self.until(f"(found => found && {box})({expression})")
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def _receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], 120)[0], "Chromium does not answer"
            piece = os.read(self.process.stdout.fileno(), 1 << 20)
            assert piece, "Chromium has exited"
            self.unread += piece
        data, self.unread = self.unread.split(b"\0", 1)
        message = json.loads(data)
        if "method" in message:
            self.events.append(message)
        return message
