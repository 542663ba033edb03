"""Single requests: spaced out, bounded in time and size, retried and cached."""

import logging
import re
import time
import zlib
from contextlib import ExitStack, suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from functools import cache
from pathlib import Path

import anyio
import httpx
from anyio.from_thread import start_blocking_portal

from sweep._common.units import duration_text
from sweep._crawl.cache import Answer, Cache, Kind, default_folder
from sweep._crawl.links import is_html
from sweep._crawl.settings import Settings
from sweep._crawl.urls import origin_of
from sweep._errors import SweepError
from sweep._version import __version__

AGENT = "clique-sweep"
_PASSING = frozenset({408, 429, 500, 502, 503, 504})
_TEMPORARY_REDIRECTS = frozenset({302, 303, 307})
_GZIP_MAGIC = b"\x1f\x8b"
_FIRST_BACKOFF = 0.25
_WORTH_MENTIONING = 5.0

_certificates = cache(httpx.create_ssl_context)

log = logging.getLogger("sweep.explore")


class Dead(Exception):
    """A page cannot be had. The message says why."""


class Fetcher:
    """The maker of single requests. It follows no redirect, so that the caller vets every
    address."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._began = settings, time.time()
        self.requests = 0
        folder = default_folder() if settings.cache is True else settings.cache
        headers = {"User-Agent": f"{AGENT}/{__version__}", "Accept-Encoding": "gzip"}
        with ExitStack() as stack:
            self._cache = Cache(folder if isinstance(folder, Path) else None)
            stack.callback(self._cache.close)
            # What may not outlast this crawl still serves it, so that no address is asked twice.
            self._this_crawl = Cache(None)
            stack.callback(self._this_crawl.close)
            # httpx's own time-outs restart with every byte. Only a coroutine can be given a
            # deadline, and its loop has a thread, as a notebook's thread already runs one.
            self._portal = stack.enter_context(start_blocking_portal())
            client = httpx.AsyncClient(headers=headers, timeout=None, verify=_certificates())
            self._client = stack.enter_context(self._portal.wrap_async_context_manager(client))
            self.close = stack.pop_all().close

    def cached(self, kind: Kind, url: str, cap: int, days: float) -> Answer | None:
        answer = self._cache.answer(kind, url, self._began - 86_400 * days)
        if not answer or answer.status in _TEMPORARY_REDIRECTS:  # An older cache may hold those.
            answer = self._this_crawl.answer(kind, url, 0.0)
        if answer and len(answer.body) > cap:
            return Answer(answer.status, cut_at=cap)
        return None if answer and 0 < answer.cut_at < cap else answer

    def fetch(self, kind: Kind, url: str, cap: int, delay: float) -> Answer:
        """Ask the server, and keep its answer. Failures that may pass raise `Dead` after the last
        try, and are not cached."""
        origin, tries = origin_of(url), self._settings.retries + 1
        for attempt in range(tries):
            self._wait_for(origin, delay)
            self.requests += 1
            wait = _FIRST_BACKOFF * 2**attempt if attempt + 1 < tries else 0.0
            self._cache.asked(origin, 0.0)
            request = self._portal.start_task_soon(self._request, kind, url, cap)
            try:
                answer, retry_after = request.result()
            except TimeoutError:
                problem = f"no answer within {self._settings.timeout:g} s"
            except (httpx.InvalidURL, httpx.DecodingError, UnicodeError, zlib.error) as error:
                raise Dead(f"unreadable: {error}") from None
            except (httpx.HTTPError, OSError) as error:
                problem = f"the connection failed: {str(error) or type(error).__name__}"
            else:
                if answer.status not in _PASSING:
                    self._keep(kind, url, answer)
                    self._cache.asked(origin, retry_after)
                    return answer
                problem, wait = f"HTTP {answer.status}", max(wait, retry_after)
            finally:
                request.cancel()
            self._cache.asked(origin, wait)
        raise Dead(problem + (f", {tries} times" if tries > 1 else ""))

    def forget(self, urls: list[str]) -> None:
        for url in urls:
            self._cache.forget(url)

    def _keep(self, kind: Kind, url: str, answer: Answer) -> None:
        if not _lasts(kind, answer.status):
            return
        if answer.storable and answer.status not in _TEMPORARY_REDIRECTS:
            self._cache.keep(kind, url, answer)
        else:
            self._cache.forget(url)
            self._this_crawl.keep(kind, url, answer)

    def _wait_for(self, origin: str, crawl_delay: float) -> None:
        asked, until = self._cache.pause(origin)
        now = time.time()
        asked = min(asked, now)
        demanded = max(until, asked + crawl_delay) - now
        if demanded > max(self._settings.max_wait, _FIRST_BACKOFF * 2**self._settings.retries):
            raise SweepError(
                f"{origin} asks for a pause of {duration_text(demanded)}, more than max_wait. "
                "Raise that, or run again later: the crawl goes on from its cache"
            )
        if demanded > _WORTH_MENTIONING:
            log.info("waiting %s, as %s asks", duration_text(demanded), origin)
        time.sleep(max(0.0, demanded, asked + self._settings.delay - now))

    async def _request(self, kind: Kind, url: str, cap: int) -> tuple[Answer, float]:
        """Make one request, and return the answer and the seconds that the server asks us to wait.
        Only the body of a page of HTML, or of robots.txt, is downloaded."""
        with anyio.fail_after(self._settings.timeout):
            async with self._client.stream("HEAD" if kind == "head" else "GET", url) as response:
                status, headers = response.status_code, response.headers
                content_type, body = headers.get("content-type", ""), b""
                if response.is_success and (is_html(content_type) or kind == "robots"):
                    body = await _body(response, cap)
        cut_at = cap if kind == "page" and len(body) > cap else 0
        directives = headers.get_list("cache-control", split_commas=True)
        answer = Answer(
            status=status,
            location=headers.get("location", ""),
            content_type=content_type,
            cut_at=cut_at,
            body=b"" if cut_at else body[:cap],
            storable="no-store" not in map(str.lower, directives),
        )
        return answer, _retry_after(headers)


def _lasts(kind: Kind, status: int) -> bool:
    """Whether an answer with this status is worth keeping. A refusal, such as 403, may be lifted by
    the next run."""
    also = {"page": (404, 410), "head": (404, 405, 410, 501), "robots": range(400, 500)}
    return status < 400 or status in also[kind]


async def _body(response: httpx.Response, cap: int) -> bytes:
    """A response's body, up to a little more than `cap` bytes. httpx would inflate a whole chunk,
    however large."""
    encoding = response.headers.get("content-encoding", "identity").strip().lower()
    compressed = encoding in ("gzip", "x-gzip", "deflate")
    if encoding in ("br", "zstd", "compress"):
        raise httpx.DecodingError(f"the server sent {encoding}, which was not asked for")
    inflater, body, waiting = zlib.decompressobj(zlib.MAX_WBITS | 32), bytearray(), b""
    async for chunk in response.aiter_raw():
        if compressed:
            waiting += chunk
        else:
            body += chunk
        while waiting and len(body) <= cap:
            if inflater.eof:  # Another gzip member may follow, or padding.
                if waiting == _GZIP_MAGIC[:1]:
                    break
                if not waiting.startswith(_GZIP_MAGIC):
                    return bytes(body)
                inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)
            body += inflater.decompress(waiting, cap + 1 - len(body))
            waiting = inflater.unused_data
        if len(body) > cap:
            return bytes(body)
    if compressed and response.num_bytes_downloaded and (waiting or not inflater.eof):
        raise httpx.ReadError("the page was cut short")
    return bytes(body)


def _retry_after(headers: httpx.Headers) -> float:
    """The seconds that a server asks us to wait. A date is read against the server's own clock."""
    given = headers.get("retry-after", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", given):
        return min(float(given), 1e9)
    until = _moment(given)
    return max(0.0, until - (_moment(headers.get("date", "")) or time.time())) if until else 0.0


def _moment(text: str) -> float | None:
    with suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return None
