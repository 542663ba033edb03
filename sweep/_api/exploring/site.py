"""Explores a web site. A redirect can show, at any time, that two vertices were one."""

from contextlib import closing

from sweep._api.exploring.request import Exploration, SearchRequest
from sweep._crawl.crawler import Crawler, Page, checked_url
from sweep._crawl.fetch import log
from sweep._crawl.settings import Settings
from sweep._errors import SweepError
from sweep._solvers.exploring.search import Search

DEFAULT_BUDGET = 1000


class _Merged(Exception):
    """The known graph is wrong now, and must be built again from the pages."""


def explore_site(
    site: str, start: object, request: SearchRequest, settings: Settings
) -> Exploration:
    first = checked_url(site if start is None else str(start), checked_url(site))
    crawler = Crawler(site, settings)
    with closing(crawler.fetcher):
        if not crawler.allows(first):
            raise SweepError(f"the start {first} lies outside {site}: give it as the source")
        return _Crawl(crawler, first, request).run()


class _Crawl:
    """One search of a site. Every URL that leads to a page has the page's number, and the last of
    them is its name."""

    def __init__(self, crawler: Crawler, start: str, request: SearchRequest) -> None:
        self._crawler, self._start, self._task = crawler, start, request
        self._numbers, self._names = {start: 0}, [start]
        self._pages: list[Page] = []
        self._dead: dict[str, str] = {}

    def run(self) -> Exploration:
        budget = DEFAULT_BUDGET if self._task.budget is None else self._task.budget
        while True:
            search = self._replayed()
            # A link that led to a page seen before explored nothing, but was paid for.
            wasted = len(self._pages) - len(search.order)
            try:
                ending = search.run(self._look, budget - wasted)
                if ending == "found":
                    # The unexplored member may be another name for one of the others.
                    for vertex in set(search.clique).difference(search.order):
                        self._learn(self._crawler.locate(self._names[vertex]))
            except _Merged:
                continue
            crawl = {"dead": self._dead, "requests": self._crawler.fetcher.requests}
            return self._task.result(search, ending, self._names, "estimated", **crawl)

    def _replayed(self) -> Search:
        links: dict[int, list[int]] = {}
        for page in self._pages:
            links.setdefault(self._number(page.urls[0]), []).extend(map(self._number, page.links))
        search = self._task.begin(self._number(self._start), self._names)
        for vertex, neighbours in links.items():
            search.reveal(vertex, neighbours)
        return search

    def _look(self, vertex: int) -> list[int]:
        page = self._crawler.visit(self._names[vertex])
        if page.problem and not self._pages:
            # Whoever mends the site and tries again must not get the same answer from the cache.
            self._crawler.fetcher.forget(page.urls)
            mend = "Check the address, or start from another page"
            if "outside the allowed" in page.problem:
                mend = "Start from there, or allow that origin"
            raise SweepError(f"{self._start} cannot be crawled: {page.problem}. {mend}")
        self._pages.append(page)
        news = f"dead, {page.problem}" if page.problem else f"links: {len(page.links)}"
        log.info("%d. %s (%s)", len(self._pages), page.urls[-1], news)
        self._learn(page)
        return [self._number(link) for link in page.links]

    def _learn(self, page: Page) -> None:
        if page.problem:
            self._dead[page.urls[-1]] = page.problem
        same = {self._numbers[url] for url in page.urls if url in self._numbers}
        kept = min(same)
        self._names[kept] = page.urls[-1]
        self._numbers.update(dict.fromkeys(page.urls, kept))
        if len(same) > 1:
            self._numbers = {url: kept if v in same else v for url, v in self._numbers.items()}
            raise _Merged

    def _number(self, url: str) -> int:
        if url not in self._numbers:
            self._numbers[url] = len(self._names)
            self._names.append(url)
        return self._numbers[url]
