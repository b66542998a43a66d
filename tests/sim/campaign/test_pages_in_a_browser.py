"""Opens each kind of report in headless Chromium, through its debugging pipe."""

import itertools
import json
import os
import shutil
import subprocess
import time

import pytest

import fswsim

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on PATH")

FLAGS = (
    *("--headless", "--disable-gpu", "--enable-unsafe-swiftshader", "--remote-debugging-pipe"),
    *("--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-sync"),
    *("--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
)
MARKUP = '</script><img src=x onerror="window.hit=1"><a href="x">{{7*7}}</a>'


class Browser:
    def __init__(self, process):
        self._process, self._numbers, self._unread = process, itertools.count(1), b""
        self._tab, self.events = {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._tab = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        request = {"id": next(self._numbers), "method": method, "params": params, **self._tab}
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        while True:
            while b"\0" not in self._unread:
                piece = self._process.stdout.read(2**16)
                assert piece, "Chromium has ended"
                self._unread += piece
            text, _, self._unread = self._unread.partition(b"\0")
            if (message := json.loads(text)).get("id") == request["id"]:
                return message.get("result", {})
            self.events.append(message)

    def value(self, script):
        answer = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        return answer.get("result", {}).get("value")

    def wait_for(self, script):
        deadline_s = time.monotonic() + 300
        while not self.value(script):
            assert not self.errors()
            assert time.monotonic() < deadline_s, script
            time.sleep(0.2)

    def errors(self):
        def is_error(params):
            level = params.get("type") or params.get("entry", {}).get("level")
            return level == "error" or "exceptionDetails" in params

        return [each for each in self.events if is_error(each["params"])]

    def open(self, page):
        """Load a page, see that it asks for nothing and logs no error, and count its charts."""
        self.events.clear()
        self.call("Page.navigate", url=page.as_uri())
        self.wait_for(f"location.href == '{page.as_uri()}' && document.body?.dataset.drawn")
        assert not self.errors()
        asked = {e["params"]["request"]["url"] for e in self.events if "request" in e["params"]}
        assert {url for url in asked if not url.startswith(("data:", "blob:"))} == {page.as_uri()}
        return self.value("document.querySelectorAll('.chart.js-plotly-plot').length")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    profile = f"--user-data-dir={tmp_path_factory.mktemp('chromium')}"
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", CHROMIUM, *FLAGS, profile]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as process:
        # Chromium ends when its pipe closes.
        yield Browser(process)


def test_a_runs_report_draws_offline_and_keeps_text_as_text(browser, hop, fly):
    hop |= {
        "name": MARKUP,
        "description": MARKUP,
        "phases": [{"name": MARKUP, "target": hop.pop("target")}],
        "navigation": {"mode": "ekf"},
        "faults": [{"kind": "sensor_silent", "at_s": 600, "duration_s": 600}],
    }
    assert browser.open(fswsim.report(fly(hop, stored=True))) >= 20
    assert browser.value("document.querySelector('h1').textContent") == MARKUP
    drawn_text = browser.value("[...document.querySelectorAll('svg text')].map(t => t.textContent)")
    assert {MARKUP, "Sensor silent", "Target band", "Thrust", "Budget"} <= set(drawn_text)
    assert (
        browser.value("document.querySelectorAll('main img, svg a').length + (window.hit || 0)")
        == 0
    )

    browser.value("void Plotly.relayout(places[1], {'xaxis.range': [10, 20]})")
    browser.wait_for("places.at(-1).layout.xaxis.range.join() == '10,20'")


def test_each_kind_of_campaign_draws_offline(browser, hop, on_cluster, tmp_path):
    def options(name):
        return on_cluster | {"out": tmp_path / name}

    thrust = "spacecraft.thrust_n"
    dispersed = hop | {"dispersions": {thrust: {"values": [0.01, 1, 2]}}, "max_days": 0.05}
    for campaign, charts in (
        (fswsim.compare(hop, [hop["guidance"]["law"]], **options("laws")), 3),
        (fswsim.montecarlo(dispersed, 4, **options("drawn")), 4),
        (fswsim.tune(hop, {thrust: (1, 2)}, evaluations=2, **options("tuned")), 2),
        (fswsim.sweep(hop, {"description": ["plain", MARKUP]}, **options("grid")), 2),
    ):
        assert browser.open(campaign.report) == charts
    assert (
        browser.value("document.querySelectorAll('main img, svg a').length + (window.hit || 0)")
        == 0
    )
