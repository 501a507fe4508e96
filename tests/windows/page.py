"""Asks the page's server as a browser and the page's script do."""

import json
import urllib.request
from http.cookiejar import CookieJar
from typing import Any
from urllib.parse import urlencode, urlsplit

from wine import PATIENCE_SECONDS


class Page:
    def __init__(self, address: str) -> None:
        cookies = CookieJar()
        self.browser = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(cookies)
        )
        self.browser.open(address, timeout=PATIENCE_SECONDS).close()
        self.origin = "http://" + urlsplit(address).netloc
        self.base = self.origin + next(iter(cookies)).path

    def ask(self, page: str, body: bytes | None = None, **query: str) -> bytes:
        request = urllib.request.Request(f"{self.base}{page}?{urlencode(query)}", body, {"Origin": self.origin})
        with self.browser.open(request, timeout=PATIENCE_SECONDS) as answer:
            return bytes(answer.read())

    def post(self, page: str, **form: str) -> str:
        return self.ask(page, urlencode(form).encode()).decode()


def lines_of(answer: str | bytes) -> list[dict[str, Any]]:
    """Those of an answer that came to a good end."""
    lines = [json.loads(line) for line in answer.splitlines()]
    assert "done" in lines[-1], lines[-1]
    return lines
