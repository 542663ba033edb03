"""Follows a link to its page, within the allowed origins and the rules of robots.txt."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from protego import Protego

from sweep._common.units import bytes_text
from sweep._crawl.cache import Answer, Kind
from sweep._crawl.fetch import AGENT, Dead, Fetcher
from sweep._crawl.links import check_selector, is_html, links_of
from sweep._crawl.settings import Settings
from sweep._crawl.urls import canonical, has_credentials, origin_of
from sweep._errors import SweepError

_REDIRECTS = frozenset({301, 302, 303, 307, 308})
_MOST_REDIRECTS = 10
_ROBOTS_BYTES = 512_000
_ROBOTS_DAYS = 1.0


@dataclass
class Page:
    """A page and its links. `urls` runs from the link through its redirects. `problem` says why a
    page is dead."""

    urls: list[str]
    links: list[str] = field(default_factory=list)
    problem: str = ""


def checked_url(text: str, base: str | None = None) -> str:
    url = canonical(text, base)
    if url is None:
        raise SweepError(f"{text!r} is not a URL: write one such as https://example.org/papers/1")
    if canonical(text) and has_credentials(text):
        raise SweepError(
            f"the URL of {url} holds a user name, and the crawler does not log in. "
            "Leave it out, or explore with a function of your own"
        )
    return url


class Crawler:
    def __init__(self, site: str, settings: Settings) -> None:
        if settings.selector:
            check_selector(settings.selector)
        self._settings = settings
        self._origins = {origin_of(checked_url(url)) for url in (site, *settings.origins)}
        self._robots: dict[str, Protego | Dead] = {}
        self._redirects = False
        self.fetcher = Fetcher(settings)

    def allows(self, url: str) -> bool:
        return origin_of(url) in self._origins

    def visit(self, url: str) -> Page:
        page = Page([url])
        try:
            answer = self._follow(page.urls, lambda hop: self._ask("page", hop))
            if not 200 <= answer.status < 300:
                raise Dead(f"HTTP {answer.status}")
            if answer.cut_at:
                raise Dead(f"larger than {bytes_text(self._settings.max_bytes)}")
            if not is_html(answer.content_type):
                raise Dead(f"not HTML, but {answer.content_type.partition(';')[0]!r}")
        except Dead as dead:
            page.problem = str(dead)
        else:
            links = links_of(
                answer.body, answer.content_type, page.urls[-1], self._settings.selector
            )
            page.links = [link for link in links if self.allows(link)]
        self._redirects |= len(page.urls) > 1
        return page

    def locate(self, url: str) -> Page:
        """Where a link leads, without its page: by HEAD, or by GET where the server has no HEAD
        and is known to redirect."""
        page = Page([url])
        try:
            status = self._follow(page.urls, lambda hop: self._ask("head", hop)).status
            if status in (404, 410):
                raise Dead(f"HTTP {status}")
        except Dead as dead:
            return Page(page.urls, problem=str(dead))
        return self.visit(url) if status >= 400 and self._redirects else page

    def _follow(
        self, urls: list[str], ask: Callable[[str], Answer], *, anywhere: bool = False
    ) -> Answer:
        """The answer at the end of the redirects, whose addresses are appended to `urls`."""
        for _ in range(_MOST_REDIRECTS + 1):
            answer = ask(urls[-1])
            if answer.status not in _REDIRECTS or not answer.location:
                return answer
            target = canonical(answer.location, urls[-1])
            if target is None:
                raise Dead(f"redirects to {answer.location!r}, which is no web page")
            if not (anywhere or self.allows(target)):
                raise Dead(f"redirects to {target}, outside the allowed origins")
            if target in urls:
                raise Dead("redirects in a circle")
            urls.append(target)
        del urls[1:]
        raise Dead(f"redirects more than {_MOST_REDIRECTS} times")

    def _ask(self, kind: Kind, url: str) -> Answer:
        cap, days = self._settings.max_bytes, self._settings.max_age
        for answered in dict.fromkeys(["page", kind]):
            if answer := self.fetcher.cached(answered, url, cap, days):
                return answer
        rules = self._rules(origin_of(url))
        if not rules.can_fetch(url, AGENT):
            raise Dead("forbidden by robots.txt")
        delay = rules.crawl_delay(AGENT) or 0.0
        if (rate := rules.request_rate(AGENT)) and rate.requests > 0:
            delay = max(delay, rate.seconds / rate.requests)
        return self.fetcher.fetch(kind, url, cap, delay if math.isfinite(delay) else 0.0)

    def _rules(self, origin: str) -> Protego:
        """The rules of an origin's robots.txt. As in RFC 9309, a missing robots.txt allows all, and
        one out of reach forbids all. It may redirect to another origin, and its rules still hold
        for the first."""
        if origin not in self._robots:
            try:
                answer = self._follow([f"{origin}/robots.txt"], self._ask_for_rules, anywhere=True)
                if answer.status >= 500:
                    raise Dead(f"HTTP {answer.status}")
                self._robots[origin] = Protego.parse(answer.body.decode("utf-8-sig", "replace"))
            except Dead as dead:
                self._robots[origin] = Dead(f"its robots.txt cannot be read ({dead})")
        if isinstance(rules := self._robots[origin], Dead):
            raise Dead(str(rules))
        return rules

    def _ask_for_rules(self, url: str) -> Answer:
        days = min(_ROBOTS_DAYS, self._settings.max_age)
        answer = self.fetcher.cached("robots", url, _ROBOTS_BYTES, days)
        return answer or self.fetcher.fetch("robots", url, _ROBOTS_BYTES, 0.0)
