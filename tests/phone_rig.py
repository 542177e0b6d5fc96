"""A phone in Chromium, and a Wi-Fi link that can be cut. Everything is on loopback."""

import base64
import functools
import http.server
import select
import shutil
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

from playwright.sync_api import expect

# To a browser, this name is neither HTTPS nor localhost.
PLAIN_HOST = "laptop.test"
ARGUMENTS = [
    f"--host-resolver-rules=MAP {PLAIN_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
]
PHONE = {"viewport": {"width": 360, "height": 640}, "is_mobile": True, "has_touch": True}

# The form's own events, without the driver's wait for each tap. Gives each leak's time in ms.
_MANY = """async ([readings, photo]) => {
  const form = document.getElementById("page-leak"), picker = document.getElementById("photo"), times = [];
  const bytes = Uint8Array.from(atob(photo), (letter) => letter.charCodeAt(0));
  for (const reading of readings) {
    const start = performance.now(), chosen = new DataTransfer();
    form.elements.db.value = reading;
    form.elements.db.dispatchEvent(new Event("input", { bubbles: true }));
    chosen.items.add(new File([bytes], "image.jpg", { type: "image/jpeg" }));
    picker.files = chosen.files;
    picker.dispatchEvent(new Event("change"));
    const saved = new Promise((done) => document.addEventListener("entry", done, { once: true }));
    document.getElementById("save").click();
    await saved;
    await new Promise((done) => setTimeout(done));
    times.push(performance.now() - start);
  }
  return times;
}"""


def chromium_path():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


class Handset:
    def __init__(self, browser, address, script=None):
        self.context = browser.new_context(**PHONE)
        self.context.set_default_timeout(120_000)
        if script:
            self.context.add_init_script(script)
        self.errors, self.taps = [], 0
        self.open(address)

    def open(self, address):
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(error))
        self.page.on("dialog", lambda dialog: dialog.accept())
        self.page.goto(address)

    def tap(self, name):
        self.taps += 1
        self.page.get_by_role("button", name=name, exact=True).tap()

    def type(self, field, text):
        self.taps += 1
        box = self.page.locator(field if field[0] == "#" else f"[name={field}]")
        box.tap()
        box.select_text()
        self.page.keyboard.type(text)

    def photo(self, content, label="#photo"):
        self.taps += 2  # and the shutter
        with self.page.expect_file_chooser() as chooser:
            self.page.locator(label).tap()
        chooser.value.set_files({"name": "image.jpg", "mimeType": "image/jpeg", "buffer": content})

    def save(self, tag):
        self.tap(f"Save tag {tag}")
        self.shows("size", f"Saved tag {tag}")

    def enter_many(self, readings, photo):
        return self.page.evaluate(_MANY, [[*map(str, readings)], base64.b64encode(photo).decode()])

    def shows(self, where, text):
        expect(self.page.locator(f"#{where}")).to_contain_text(text)
        expect(self.page.locator(f"#{where}")).to_be_visible()

    def all_sent(self):
        expect(self.page.locator("#unsent")).to_have_text("0 not on laptop")

    def totals(self):
        return self.page.evaluate("import('./survey.js').then((survey) => survey.totals())")

    def save_file(self, folder):
        self.tap("Send")
        with self.page.expect_download() as download:
            self.tap("Save a file")
        download.value.save_as(path := folder / download.value.suggested_filename)
        return path


@contextmanager
def serving(server):
    server.daemon_threads = True
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()


def web_server(folder):
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    return http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=folder))


class Link(socketserver.ThreadingTCPServer):
    """Passes bytes to a port. Each of `cuts` is for one POST: "" for none, "request" or "answer".

    After a cut it is down, until a test puts it up again.
    """

    request_queue_size = 64

    def __init__(self, port):
        super().__init__(("127.0.0.1", 0), None)
        self.far_port, self.up, self.cuts = port, True, []

    def finish_request(self, near, _):
        with suppress(OSError):
            first = near.recv(2000)
            if not (first and self.up):
                return
            cut = self.cuts.pop(0) if first.startswith(b"POST") and self.cuts else ""
            with socket.create_connection(("127.0.0.1", self.far_port)) as far:
                far.sendall(first)
                while cut != "request":
                    [source, *_] = select.select([near, far], [], [])[0]
                    if not (data := source.recv(1 << 16)) or (source is far and cut):
                        break
                    (far if source is near else near).sendall(data)
                if cut:
                    self.up = False
