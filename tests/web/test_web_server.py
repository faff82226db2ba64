"""`glmrel serve` itself, which these tests start once on loopback. The last of them ends it."""

import http.client
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from support import QUIET_BROWSER

from glmrel.web.server.uploads import LARGEST_FILE

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

LABEL = "<img src=x onerror=alert(1)>"
# The dates can be read both ways, and the column that is guessed is not the one that is meant.
BUGS = f"created,{LABEL},part\n" + "".join(
    f"{day:02}/01/2025,{day:02}/{1 + day // 3:02}/2025,{LABEL if day % 2 else '=1+1'}\n"
    for day in range(1, 13)
)
RUNS_INLINE_SCRIPT = """() => {
  document.body.append(Object.assign(document.createElement("script"), {text: "window.ran = 1"}));
  return window.ran;
}"""
DROP_A_FILE = """size => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(Object.defineProperty(new File([], "large.csv"), "size", {value: size}));
  dispatchEvent(new DragEvent("drop", {dataTransfer}));
}"""


class Server:
    def __init__(self, folder, root):
        self.folder = folder
        self.process = subprocess.Popen(
            [sys.executable, "-m", "glmrel", "serve", "--no-browser"],
            cwd=folder,
            env={**os.environ, "TMPDIR": str(folder), "PYTHONPATH": str(root)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            # A shell makes its background jobs deaf to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.url = self.process.stdout.readline().strip()
        self.host = urlsplit(self.url).netloc

    def ask(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(self.host, timeout=120)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path, body, {**headers, "Connection": "close"})
        return connection.getresponse()

    def keep(self, content, name="log.txt"):
        return {"name": name, **json.load(self.ask("POST", "/files", content))}

    def run(self, file, view="data", **more):
        return self.ask("POST", "/run", json.dumps({"view": view, "files": {"data": file}, **more}))

    @property
    def workers(self):
        return psutil.Process(self.process.pid).children(recursive=True)


@pytest.fixture(scope="module")
def server(tmp_path_factory, pytestconfig):
    started = Server(tmp_path_factory.mktemp("served"), pytestconfig.rootpath)
    with started.process:
        yield started
        started.process.kill()


def soon(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def read_until(response, key):
    return next(event for event in map(json.loads, response) if key in event)[key]


def test_it_listens_on_loopback_under_a_strict_policy(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert [own.laddr.ip for own in sockets if own.status == "LISTEN"] == ["127.0.0.1"]
    for path, status in [("/", 200), ("/page.js", 200), ("/../launch.py", 404)]:
        response = server.ask("GET", path)
        policy = response.headers["Content-Security-Policy"]
        assert (response.status, response.headers["Cache-Control"]) == (status, "no-store")
        assert "default-src 'none'" in policy and "unsafe" not in policy


def test_other_sites_are_refused(server):
    assert server.ask("POST", "/files", b"1", Origin=f"http://{server.host}").status == 200
    for headers in [
        {"Host": "other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
    ]:
        assert server.ask("POST", "/files", b"1", **headers).status == 403, headers
    assert server.ask("GET", "/", Host="other.example").status == 403


def test_too_much_is_refused_before_it_is_sent(server):
    assert server.ask("POST", "/files", Content_Length=LARGEST_FILE + 1).status == 413
    assert server.ask("POST", "/run", Content_Length=10**6).status == 413
    assert server.ask("POST", "/files", Transfer_Encoding="chunked").status == 411


def test_a_request_names_no_path_and_no_scheduler(server):
    musa = {"name": "musa1"}
    for file, more in [
        ({"name": str(Path("tests/inputs/shop.csv").resolve())}, {}),
        ({"name": "../datasets/musa1"}, {}),
        ("musa1", {}),
        (musa, {"fields": {"scheduler": [server.host]}}),
        (musa, {"fields": {"plot": ["x.png"]}}),
        (musa, {"fields": {"horizon": 5}}),
        (musa, {"output": "x.html"}),
        (musa, {"view": "simulate"}),
    ]:
        assert server.run(file, **more).status == 400, (file, more)
    assert server.ask("POST", "/run", b"[" * 50_000).status == 400
    assert server.run({"name": "a", "token": "guessed"}).status == 410


@pytest.fixture
def browser():
    if not shutil.which("chromium"):
        pytest.skip("needs Chromium")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=40_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=QUIET_BROWSER
        )


def test_in_a_browser(server, browser, run, tmp_path, monkeypatch):
    from playwright.sync_api import expect

    monkeypatch.chdir(tmp_path)
    (source := Path("a&b <i>'s.csv")).write_text(BUGS)
    # The progress bar's animation would take more time than all else.
    context = browser.new_context(viewport={"width": 360, "height": 740}, reduced_motion="reduce")
    page, other, faults, requests = context.new_page(), context.new_page(), [], []
    for kind in ("console", "pageerror", "dialog"):
        page.on(kind, lambda event: faults.append(event))
    page.on("request", lambda request: requests.append(request.url))

    def open_view(title):
        page.get_by_role("link", name=title, exact=True).press("Enter")
        expect(page.locator("nav [aria-current]")).to_have_text(title)

    page.goto(server.url)
    page.set_input_files("#file", source)
    order = page.get_by_label("Order in dates")
    expect(order).to_have_accessible_description(re.compile("Order in dates: day first"))
    open_view("Data")
    expect(page.locator("#progress")).to_be_hidden()
    page.locator("#problem").get_by_role("button", name="Order in dates: day first").press("Enter")
    expect(order).to_be_focused()
    expect(page.locator("#summary")).to_contain_text("11 failures in 11 days")
    page.get_by_label("Dates or times").select_option(LABEL)
    expect(page.locator("#summary")).to_contain_text("11 failures in 131 days")
    expect(page.locator("th.used").first).to_have_text(f"dates {LABEL}")

    other.goto(server.url)
    other.get_by_label("Or paste a column").fill("12\n5\n31\n8")
    other.get_by_role("button", name="Read these").click()
    expect(other.locator("#lead dt").first).to_have_text("Is reliability growing?")
    expect(other.locator("#summary")).to_contain_text("4 failures in 56")
    expect(other.get_by_label("Horizon")).to_have_accessible_description("In time units.")
    other.get_by_label("Horizon").fill("30d")
    other.keyboard.press("Enter")
    other.get_by_role("button", name="“Unit of time”").press("Enter")
    expect(other.get_by_label("Unit of time")).to_be_focused()
    assert other.locator(".coming").count() == 0
    other.get_by_text("More options").click()
    other.get_by_label("Model", exact=True).fill("mpd:formula=x")
    other.keyboard.press("Enter")
    expect(other.locator("#field-model-error")).to_contain_text("can be code")
    assert not other.evaluate(RUNS_INLINE_SCRIPT)
    other.evaluate(DROP_A_FILE, LARGEST_FILE + 1)
    expect(other.locator("#refusal")).to_contain_text("up to 100 MB")
    other.goto(f"data:text/html,<form method=post action={server.url}files><button>Send</button>")
    other.get_by_role("button").click()
    expect(other.locator("body")).to_contain_text("answers only its own page")
    other.close()

    open_view("Forecast")
    page.get_by_label("Horizon").fill("30d")
    page.keyboard.press("Enter")
    expect(page.locator("#lead")).to_contain_text("In the next 30 days")
    expect(page.locator("#progress")).to_be_hidden()
    assert page.locator("figure img").first.evaluate("x => x.naturalWidth > 0 && x.alt != 'A plot'")
    with page.expect_download() as download:
        page.get_by_role("button", name="Table (CSV)").press("Enter")
    _, *arguments = shlex.split(page.inner_text("#command"))
    assert Path(download.value.path()).read_text() == run(*arguments, "--format", "csv").out

    assert page.inner_text("#name") == source.name and page.locator("img[src=x], i").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert faults == [] and all(url.startswith(server.url) for url in requests)
    assert requests.count(server.url + "files") == 1


def test_slow_and_failing_jobs_and_the_end(server):
    long_log = server.keep(b"\n".join(b"%d" % (1 + n * n % 97) for n in range(4000)))

    def slow_job():
        """A job that gives no sign for minutes."""
        fields = {"models": ["littlewood-verrall"], "exact": ["true"]}
        response = server.run(long_log, "models", fields=fields)
        read_until(response, "step")
        return response

    def at_work():
        before = {worker: sum(worker.cpu_times()[:2]) for worker in server.workers}
        time.sleep(0.2)
        return [worker for worker, used in before.items() if sum(worker.cpu_times()[:2]) > used]

    slow = slow_job()
    short_log = server.keep(b"3\n30\n11\n", "../elsewhere/short.txt")
    assert "glmrel show short.txt" in server.run(short_log).read().decode()
    (worker,) = soon(lambda: len(busy := at_work()) == 1 and busy)
    slow.close()
    soon(lambda: not worker.is_running())

    slow = slow_job()
    for worker in server.workers:
        worker.kill()
    assert "without a result" in read_until(slow, "error")
    assert server.ask("DELETE", f"/files/{short_log['token']}").status == 204
    assert server.run(short_log).status == 410

    unfinished = server.run(long_log, "models")
    workers = server.workers
    server.process.send_signal(signal.SIGINT)
    out, err = server.process.communicate(timeout=60)
    assert (server.process.returncode, out, err.count("\n")) == (130, "", 1), err
    assert workers and not any(worker.is_running() for worker in workers)
    assert unfinished.status == 200 and list(server.folder.iterdir()) == []
